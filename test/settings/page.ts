/** Renders docs/settings.md from the settings' declarations. A test keeps the page in step. */
import { format } from "prettier";
import { SETTINGS } from "../../packages/tindra/src/settings.ts";

const cell = (text) => text.replaceAll(/[|*_<]/g, "\\$&");

function table(settings) {
  const rows = settings.map(({ key, type = "text", default: usual, description, static: isStatic }) => [
    `\`${key}\``,
    cell(type),
    usual && `\`${usual}\``,
    cell(description) + (isStatic ? " Fixed once connected." : ""),
  ]);
  return [["Key", "Type", "Default", "Meaning"], ["-", "-", "-", "-"], ...rows]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}

export function settingsPage() {
  const isIdle = ({ description }) => description.includes("No effect");
  const page = `<!-- Made from the settings' declarations. To update it: npx vitest run --project embedded test/settings --update -->

# Settings

Give settings to \`connect\` in \`conf\`, to \`tindra sql\` with \`--conf KEY=VALUE\`, or in SQL:

\`\`\`sql
SET spark.sql.session.timeZone = Europe/Oslo;  -- or SET TIME ZONE 'Europe/Oslo'
SET spark.sql.session.timeZone;                -- shows one; SET shows those that are set, and SET -v all
RESET spark.sql.session.timeZone;              -- back to what the connection started with; RESET does all
\`\`\`

A statement keeps the settings that it started with. Passwords are never shown. \`spark.sql.catalog.NAME.X\` is
\`spark.tispark.X\` for [one catalog](api.md#several-clusters).

${table(SETTINGS.filter((setting) => !isIdle(setting)))}

## Keys without effect

These are accepted, so that an existing configuration works.

${table(SETTINGS.filter(isIdle))}

So are the keys that deploy or tune Spark's own processes, and cannot change an answer:

- \`spark.app.name\`, \`master\`, \`serializer\`, \`jars*\`, \`driver.*\`, \`executor.*\`, \`ui.*\`, \`eventLog.*\`, \`shuffle.*\`,
  \`dynamicAllocation.*\`, \`local.dir\`, \`default.parallelism\`, \`network.timeout\`
- \`spark.sql.extensions\`, \`shuffle.partitions\`, \`autoBroadcastJoinThreshold\`, \`adaptive.*\`, \`codegen.*\`,
  \`warehouse.dir\`, \`catalogImplementation\`, \`crossJoin.enabled\`

Any other \`spark.*\` key is refused with \`SQL_CONF_NOT_FOUND\`, since ignoring it could change an answer. A key that does
not start with \`spark.\` is yours: it is kept, and has no effect.
`;
  return format(page, { parser: "markdown", printWidth: 120 });
}
