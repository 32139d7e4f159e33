import { settingValue } from "@tindra/core";
import type { Scope } from "./scope.ts";
import { UNSUPPORTED_PUSHDOWN_EXPRESSIONS } from "./settings.ts";
import { Refusal } from "./term.ts";

/** Spark's classes and SQL's other spellings, where they are more than our name without its underscores. */
const OTHER_NAMES: Readonly<Record<string, readonly string[]>> = {
  "=": ["equalto", "=="],
  "!=": ["equalto", "not", "<>"],
  "<": ["lessthan"],
  "<=": ["lessthanorequal"],
  ">": ["greaterthan"],
  ">=": ["greaterthanorequal"],
  "<=>": ["equalnullsafe"],
  "+": ["add"],
  "-": ["subtract"],
  "*": ["multiply"],
  "/": ["divide"],
  "%": ["remainder", "mod"],
  div: ["integraldivide"],
  negative: ["unaryminus"],
  in: ["inset"],
  case: ["casewhen", "if", "nullif", "nvl2"],
  coalesce: ["nvl", "ifnull"],
  day: ["dayofmonth"],
  length: ["char_length", "character_length", "len"],
  substring: ["substr", "left"],
  concat: ["||"],
  trim: ["stringtrim"],
  ltrim: ["stringtrimleft"],
  rtrim: ["stringtrimright"],
  replace: ["stringreplace"],
  upper: ["ucase"],
  lower: ["lcase"],
  avg: ["average", "mean"],
};

export function assertNotBlocked(name: string, { settings }: Scope): void {
  if (settings[UNSUPPORTED_PUSHDOWN_EXPRESSIONS.key] === undefined) return;
  const blocked = settingValue(settings, UNSUPPORTED_PUSHDOWN_EXPRESSIONS);
  const names = [name, name.replaceAll("_", ""), ...(OTHER_NAMES[name] ?? [])];
  const listed = names.find((each) => blocked.includes(each));
  if (listed) throw new Refusal(`${UNSUPPORTED_PUSHDOWN_EXPRESSIONS.key} lists ${listed}`);
}
