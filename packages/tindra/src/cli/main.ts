#!/usr/bin/env node
import { TindraError } from "@tindra/core";
import { UsageError } from "./flags.ts";
import { report, reportError } from "./report.ts";
import { SQL_HELP } from "./sql-flags.ts";
import { STORE_HELP } from "./store-flags.ts";

/** The bundler puts in the version of the package. */
declare const TINDRA_VERSION: string;

const HELP = `Tindra runs Spark SQL on TiDB's storage, or on an embedded store.

Usage: tindra sql [OPTIONS]      run SQL, or open a shell
       tindra store [OPTIONS]    serve an embedded store to other processes
       tindra --version

${SQL_HELP}

${STORE_HELP}`;

async function main([command, ...args]: readonly string[]): Promise<number> {
  if (command === "sql") return (await import("./sql.ts")).sqlCommand(args);
  if (command === "store") return (await import("./store.ts")).storeCommand(args);
  if (command === "--version" || command === "-v") console.log(TINDRA_VERSION);
  else if (command === "--help" || command === "-h" || command === "help") console.log(HELP);
  else if (command === undefined) throw new UsageError("Name a command, as in: tindra sql -e 'SELECT 1'");
  else throw new UsageError(`There is no command \`${command}\`. To run SQL, use \`tindra sql\`.`);
  return 0;
}

process.exitCode = await main(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof TindraError) {
    reportError(error);
    return 1;
  }
  if (!(error instanceof UsageError)) throw error;
  report(`${error.message}\nRun tindra --help for the options.`);
  return 2;
});
