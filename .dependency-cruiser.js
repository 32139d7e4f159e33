/** The packages that each package may import. `tindra` wires the rest together and may import them all. */
const MAY_IMPORT = {
  core: [],
  sql: ["core"],
  wasm: ["core"],
  functions: ["core", "wasm"],
  planner: ["core", "sql", "functions"],
  exec: ["core", "wasm", "functions", "planner"],
  tikv: ["core"],
  "tidb-codec": ["core", "wasm"],
  tidb: ["core", "sql", "wasm", "tikv", "tidb-codec", "mysql"],
  files: ["core", "sql", "wasm"],
  mysql: ["core", "sql", "wasm"],
  store: ["core", "sql", "wasm", "functions", "planner", "exec", "tikv", "tidb-codec", "files", "mysql"],
};

const rule = (name, from, to) => ({ name, severity: "error", from, to });
const SOURCE = { path: "^packages/([^/]+)/src/" };

export default {
  forbidden: [
    ...Object.entries(MAY_IMPORT).map(([name, allowed]) =>
      rule(
        `imports-of-${name}`,
        { path: `^packages/${name}/src/` },
        { path: "^packages/", pathNot: `^packages/(${[name, ...allowed].join("|")})/` },
      ),
    ),
    rule("other-packages-only-by-name", SOURCE, {
      path: "^packages/",
      pathNot: "^packages/$1/",
      dependencyTypes: ["local"],
      dependencyTypesNot: ["aliased-workspace"],
    }),
    rule("no-tests-in-source", SOURCE, { path: ["^(test|benchmarks|scripts)/", "^packages/[^/]+/test/"] }),
    rule("no-development-tools-in-source", SOURCE, {
      dependencyTypes: ["npm-dev", "npm-no-pkg", "npm-unknown"],
      // Its one grammar is bundled, which spares users the 89 MB of the whole package.
      pathNot: "^node_modules/node-sql-parser/",
    }),
    rule("no-unresolved-imports", SOURCE, { couldNotResolve: true }),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    combinedDependencies: true,
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
  },
};
