import { TindraError } from "./errors/error.ts";
import { TimeZone } from "./values/time-zone.ts";

/** The keys that the user has set, as text. A statement keeps the ones it started with. */
export type Settings = Readonly<Record<string, string>>;

/** Each key is declared once, by the package that it steers. */
export type Setting<T> = Readonly<{
  key: string;
  description: string;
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
  return { ...declaration, parse };
}

export function integerSetting(declaration: Declaration, min: number, max = Number.MAX_SAFE_INTEGER): Setting<number> {
  const parse = (text: string): number => {
    const value = /^[+-]?\d+$/.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw invalidSetting(declaration.key, text, `a whole number from ${min} to ${max}`);
  };
  return { ...declaration, parse };
}

export function choiceSetting<const T extends string>(declaration: Declaration, choices: readonly T[]): Setting<T> {
  const parse = (text: string): T => {
    const choice = choices.find((each) => each.toLowerCase() === text.trim().toLowerCase());
    if (choice === undefined) throw invalidSetting(declaration.key, text, `one of ${choices.join(", ")}`);
    return choice;
  };
  return { ...declaration, parse };
}

/** `connect` sets this to the process's zone unless the user names one, so that every thread agrees. */
export const TIME_ZONE: Setting<TimeZone> = {
  key: "spark.sql.session.timeZone",
  description: "The zone in which TIMESTAMP values are read and shown. It starts as the zone of the process.",
  default: "UTC",
  parse(text) {
    const zone = TimeZone.find(text);
    if (zone) return zone;
    const detail = `'${text}' is not a time zone. Use a name such as Europe/Oslo, or an offset such as +08:00.`;
    throw new TindraError("INVALID_CONF_VALUE.TIME_ZONE", detail);
  },
};
