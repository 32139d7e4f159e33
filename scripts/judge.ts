// Installs an outside judge and prints where it is, or runs a command beside a TiDB test cluster.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { sparkPython, sparkTests, tpcgen, tpchData } from "../test/support/judges.ts";

const USAGE = `Usage: npm run judge -- JUDGE

  spark                       print the path of a Python that has Spark
  spark-tests                 print the folder of Spark's query texts and golden files
  tpcgen                      print the path of the TPC data generator
  tpch SCALE                  print the folder of TPC-H's CSV files
  tidb LAUNCHER COMMAND...    start a cluster, run the command with its addresses, and stop it

A LAUNCHER is a program that starts a cluster on loopback, prints {"pd": "HOST:PORT", "sql": "HOST:PORT"} on one line,
and stops on SIGTERM.`;

async function runBesideCluster(launcher: string, command: string, args: readonly string[]): Promise<number> {
  const cluster = spawn(launcher, { stdio: ["ignore", "pipe", "inherit"] });
  const stopped = once(cluster, "exit");
  try {
    for await (const line of createInterface({ input: cluster.stdout })) {
      const { pd, sql } = JSON.parse(line) as { pd: string; sql: string };
      const env = { ...process.env, TINDRA_TEST_PD: pd, TINDRA_TEST_TIDB: sql };
      const [status] = (await once(spawn(command, args, { env, stdio: "inherit" }), "exit")) as [number | null];
      return status ?? 1;
    }
    throw new Error(`${launcher} ended before it printed its addresses.`);
  } finally {
    cluster.kill();
    await stopped;
  }
}

const [judge, first, second, ...rest] = process.argv.slice(2);
if (judge === "spark") console.log(sparkPython());
else if (judge === "spark-tests") console.log(sparkTests());
else if (judge === "tpcgen") console.log(tpcgen());
else if (judge === "tpch" && Number(first) > 0) console.log(tpchData(Number(first)));
else if (judge === "tidb" && first && second) process.exitCode = await runBesideCluster(first, second, rest);
else {
  console.error(USAGE);
  process.exitCode = 2;
}
