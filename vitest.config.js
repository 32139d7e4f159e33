import { defineConfig } from "vitest/config";

/** Tests that cross packages run the bundle, as users do: `import "tindra"` is dist/index.js. */
const onBundle = (name, include, timeout) => ({
  test: {
    name,
    include,
    globalSetup: ["test/support/bundle.ts"],
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: timeout,
    hookTimeout: timeout,
  },
});

const MINUTE = 60_000;

export default defineConfig({
  test: {
    projects: [
      { test: { name: "unit", include: ["packages/*/test/**/*.test.ts"], testTimeout: MINUTE } },
      onBundle("embedded", ["test/**/*.test.ts", "!test/{cluster,install,judges,spark,tpch}/**"], MINUTE),
      onBundle("cluster", ["test/cluster/**/*.test.ts"], 5 * MINUTE),
      onBundle("tpch", ["test/tpch/*.test.ts"], 10 * MINUTE),
      onBundle("spark", ["test/spark/*.test.ts"], 15 * MINUTE),
      onBundle("judges", ["test/judges/**/*.test.ts"], 15 * MINUTE),
      onBundle("install", ["test/install/*.test.ts"], 10 * MINUTE),
    ],
  },
});
