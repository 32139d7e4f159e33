import { execFileSync } from "node:child_process";
import { cpSync, existsSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** A repository with the working tree's files, committed or not, and nothing that was built. */
function freshRepository() {
  const folder = scratchFolder();
  const files = run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files.filter((each) => existsSync(each))) cpSync(file, join(folder, file));
  run(folder, "git", "init", "--quiet");
  run(folder, "git", "add", ".");
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  run(folder, "git", ...author, "commit", "--quiet", "-m", "Test");
  return folder;
}

function tarball() {
  const folder = freshRepository();
  return join(folder, JSON.parse(run(folder, "npm", "pack", "--json"))[0].filename);
}

const PROGRAM = `
import { connect } from "tindra";
const db = await connect({ dataDir: "data" });
await db.sql("CREATE TABLE u (id INT PRIMARY KEY, price DECIMAL(5, 2))");
await db.sql\`INSERT INTO u VALUES (1, 1.5), (2, \${"2.25"})\`;
await db.sql("DELETE FROM u WHERE id = :id", { id: 1 });
const joined = db.sql("SELECT name, price FROM t JOIN u ON t.id = u.id");
console.log(JSON.stringify(await joined.collect()), (await joined.toArrow()).numRows);
await db.close();
`;

test.each([
  ["a tarball", tarball],
  ["a git URL", () => `git+${pathToFileURL(freshRepository())}`],
])("installed from %s, the command and the import work", (_, source) => {
  const app = scratchFolder();
  writeFileSync(join(app, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(app, "npm", "install", "--no-audit", "--no-fund", source());

  const script = `CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(9)); INSERT INTO t VALUES (1, 'a'), (2, 'b');
    DELETE FROM t WHERE id = 1; SELECT * FROM t`;
  const tindra = join(app, "node_modules", ".bin", "tindra");
  expect(run(app, tindra, "sql", "--data-dir", "data", "--format", "csv", "-e", script)).toBe("id,name\n2,b\n");

  writeFileSync(join(app, "main.js"), PROGRAM);
  expect(run(app, process.execPath, "main.js")).toBe('[{"name":"b","price":"2.25"}] 1\n');

  writeFileSync(join(app, "main.ts"), `${PROGRAM}\n// @ts-expect-error\nawait connect({ threads: "two" });`);
  const tsc = resolve("node_modules/typescript/bin/tsc");
  const strict = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022"];
  expect(run(app, process.execPath, tsc, ...strict, "main.ts")).toBe("");
});
