import { TindraError } from "./errors/error.ts";
import { didYouMean } from "./errors/suggest.ts";
import { TimeZone } from "./values/time-zone.ts";

/** The keys that the user has set, as text. A statement keeps the ones it started with. */
export type Settings = Readonly<Record<string, string>>;

/** Each key is declared once, by the package that it steers. */
export type Setting<T> = Readonly<{
  key: string;
  description: string;
  /** What the manual says that a value is. Without it, any text. */
  type?: string;
  default: string;
  /** Throws an error that says what is accepted. */
  parse: (text: string) => T;
  /** Only `connect` can set it. */
  static?: boolean;
  /** Its value is never shown. */
  secret?: boolean;
}>;

type Declaration = Omit<Setting<unknown>, "parse">;

export function settingValue<T>(settings: Settings, setting: Setting<T>): T {
  return setting.parse(settings[setting.key] ?? setting.default);
}

export function invalidSetting(key: string, text: string, accepted: string): TindraError {
  return new TindraError("INVALID_CONF_VALUE", `'${text}' is not a value of ${key}. Use ${accepted}.`);
}

export function textSetting(declaration: Declaration): Setting<string> {
  return { ...declaration, parse: (text) => text };
}

export function booleanSetting(declaration: Declaration): Setting<boolean> {
  const parse = (text: string): boolean => {
    if (!/^(true|false)$/i.test(text.trim())) throw invalidSetting(declaration.key, text, "true or false");
    return text.trim().toLowerCase() === "true";
  };
  return { ...declaration, type: "boolean", parse };
}

export function integerSetting(declaration: Declaration, min: number, max = Number.MAX_SAFE_INTEGER): Setting<number> {
  const parse = (text: string): number => {
    const value = /^[+-]?\d+$/.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw invalidSetting(declaration.key, text, `a whole number from ${min} to ${max}`);
  };
  return { ...declaration, type: "integer", parse };
}

function findChoice<T extends string>(key: string, text: string, choices: readonly T[]): T {
  const choice = choices.find((each) => each.toLowerCase() === text.trim().toLowerCase());
  if (choice !== undefined) return choice;
  const { code, detail } = invalidSetting(key, text, `one of ${choices.join(", ")}`);
  throw new TindraError(code, detail + didYouMean(text.trim(), choices));
}

export function choiceSetting<const T extends string>(declaration: Declaration, choices: readonly T[]): Setting<T> {
  return { ...declaration, type: choices.join(" or "), parse: (text) => findChoice(declaration.key, text, choices) };
}

/** One or more of the choices, with commas between, in the user's order. */
export function choicesSetting<const T extends string>(declaration: Declaration, choices: readonly T[]): Setting<T[]> {
  const parse = (text: string): T[] => [
    ...new Set(text.split(",").map((each) => findChoice(declaration.key, each, choices))),
  ];
  return { ...declaration, type: `list of ${choices.join(", ")}`, parse };
}

/** `connect` sets this to the process's zone unless the user names one, so that every thread agrees. */
export const TIME_ZONE: Setting<TimeZone> = {
  key: "spark.sql.session.timeZone",
  description: "The zone in which TIMESTAMP values are read and shown. It starts as the zone of the process.",
  type: "time zone",
  default: "UTC",
  parse(text) {
    const zone = TimeZone.find(text);
    if (zone) return zone;
    const detail = `'${text}' is not a time zone. Use a name such as Europe/Oslo, or an offset such as +08:00.`;
    throw new TindraError("INVALID_CONF_VALUE.TIME_ZONE", detail);
  },
};
