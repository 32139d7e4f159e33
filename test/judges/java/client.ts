/** Runs the Java TiKV client's decoders. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { cachedFolder, cachePath, run } from "../../support/judges.ts";

const VERSION = "3.3.5";
const ARTIFACTS = [`org.tikv:tikv-client-java:${VERSION}`, "org.slf4j:slf4j-api:1.7.36", "org.slf4j:slf4j-nop:1.7.36"];

function jars(): string {
  return cachedFolder(cachePath(`tikv-client-java-${VERSION}`), (folder) => {
    for (const artifact of ARTIFACTS) {
      run("mvn", ["-q", "dependency:copy", `-Dartifact=${artifact}`, "-DoutputDirectory=."], folder);
    }
  });
}

/** The rows that Java finds in the pieces, each of which has every column of the table. */
export function decodeInJava(layout: string, tableJson: Uint8Array, pieces: readonly Uint8Array[]): string[][] {
  const input = [tableJson, ...pieces].map((bytes) => Buffer.from(bytes).toString("hex")).join("\n");
  const options = ["-Duser.timezone=UTC", "-Dfile.encoding=UTF-8", "-cp", join(jars(), "*")];
  const program = join(import.meta.dirname, "Decode.java");
  const lines = execFileSync("java", [...options, program, layout], { input, encoding: "utf8" }).split("\n");
  return lines.slice(0, -1).map((line) => line.split("\t"));
}
