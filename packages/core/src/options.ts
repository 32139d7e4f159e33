import { type Span, TindraError } from "./errors/error.ts";
import { didYouMean } from "./errors/suggest.ts";

export type Option = Readonly<{ name: string; value: string; span?: Span }>;

/** The OPTIONS of a source. It remembers which were asked for, so that no other is ignored in silence. */
export class OptionSet {
  readonly #given: readonly Option[];
  readonly #known: string[] = [];

  constructor(given: readonly Option[]) {
    this.#given = given;
  }

  /** The value under any of an option's names, in any case. */
  text(names: string | readonly string[], check?: Readonly<{ pattern: RegExp; accepted: string }>): string | undefined {
    const aliases = [names].flat();
    this.#known.push(...aliases);
    const [option, repeat] = this.#given.filter(({ name }) => includesName(aliases, name));
    if (repeat) throw invalid(repeat, `The option ${aliases.join(" or ")} is given twice.`);
    if (option && check && !check.pattern.test(option.value)) {
      throw invalid(
        option,
        `${JSON.stringify(option.value)} is not supported for ${option.name}. Use ${check.accepted}.`,
      );
    }
    return option?.value;
  }

  boolean(name: string): boolean | undefined {
    const text = this.text(name, { pattern: /^(true|false)$/i, accepted: "true or false" });
    return text === undefined ? undefined : text.toLowerCase() === "true";
  }

  refuseOthers(format: string): void {
    const other = this.#given.find(({ name }) => !includesName(this.#known, name));
    if (!other) return;
    const advice = `${didYouMean(other.name, this.#known)} The options are ${this.#known.join(", ")}.`;
    throw invalid(other, `The option \`${other.name}\` is not supported for ${format}.${advice}`);
  }
}

function includesName(names: readonly string[], name: string): boolean {
  return names.some((each) => each.toLowerCase() === name.toLowerCase());
}

function invalid({ span }: Option, detail: string): TindraError {
  return new TindraError("INVALID_OPTIONS", detail, { span });
}
