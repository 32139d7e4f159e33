import { parseArgs, type ParseArgsConfig } from "node:util";
import { didYouMean } from "@tindra/core";

export class UsageError extends Error {}

/** The options that a command was given. Every one but `help` has a value. */
export class Flags<Name extends string> {
  readonly #given = new Map<string, string[]>();

  /** Node's strict mode would refuse SQL that starts with a `--` comment, so the checks are made here. */
  constructor(
    args: readonly string[],
    options: Record<Name, NonNullable<ParseArgsConfig["options"]>[string]>,
    ifBare: string,
  ) {
    const known = Object.keys(options).map((each) => `--${each}`);
    for (const token of parseArgs({ args: [...args], options, strict: false, tokens: true }).tokens) {
      if (token.kind === "positional") throw new UsageError(ifBare);
      if (token.kind !== "option") continue;
      const { name, rawName, value } = token;
      if (!known.includes(`--${name}`))
        throw new UsageError(`There is no option ${rawName}.${didYouMean(rawName, known)}`);
      if (name !== "help" && (value === undefined || /^--?[a-z][a-z-]*$/.test(value)))
        throw new UsageError(`${rawName} needs a value.`);
      this.#given.set(name, [...(this.#given.get(name) ?? []), value ?? ""]);
    }
  }

  all(name: Name): string[] | undefined {
    return this.#given.get(name);
  }

  single(name: Name): string | undefined {
    const [value, repeat] = this.all(name) ?? [];
    if (repeat !== undefined) throw new UsageError(`--${name} is given twice.`);
    return value;
  }

  /** An option that is repeated, as KEY=VALUE. */
  pairs(name: Name): Record<string, string> {
    const pairOf = (text: string): [string, string] => {
      const at = text.indexOf("=");
      if (at < 1) throw new UsageError(`Write a setting as --${name} KEY=VALUE.`);
      return [text.slice(0, at), text.slice(at + 1)];
    };
    return Object.fromEntries(this.all(name)?.map(pairOf) ?? []);
  }
}
