import { type OptionSet, TindraError } from "@tindra/core";
import { DOUBLE_QUOTE, NO_BYTE } from "./bytes.ts";

/** How a file is written. What is undefined was left open by the user, and the reader checks for signs of trouble. */
export type Dialect = Readonly<{
  header: boolean | undefined;
  enforceSchema: boolean | undefined;
  separator: Uint8Array;
  quote: number;
  /** Inside quotes, it takes the meaning from a following quote or escape. Equal to `quote` when there is none. */
  escape: number | undefined;
  comment: number;
  nullValue: string;
  encoding: string | undefined;
  multiLine: boolean;
  /** Whether spaces and tabs outside quotes are dropped from the start of a field, and from its end. */
  trimsStart: boolean;
  trimsEnd: boolean;
}>;

const ONE_CHARACTER = { pattern: /^[^\r\n\u0080-\uffff]?$/, accepted: "one ASCII character, or '' for none" };
const SEPARATOR = { pattern: /^[^\r\n]+$/, accepted: "one or more characters that are not line breaks" };
const FAIL_FAST = { pattern: /^failfast$/i, accepted: "FAILFAST: a bad row is always an error" };

export function parseCsvOptions(options: OptionSet): Dialect {
  const character = (name: string): number | undefined => {
    const text = options.text(name, ONE_CHARACTER);
    return text === undefined ? undefined : text.charCodeAt(0) || NO_BYTE;
  };
  const header = options.boolean("header");
  // Spark reads a backslash and a `t` as a tab, for those who pass the option through a second layer of quoting.
  const separator = Buffer.from(options.text(["sep", "delimiter"], SEPARATOR)?.replaceAll("\\t", "\t") ?? ",");
  const quote = character("quote") ?? DOUBLE_QUOTE;
  const escape = character("escape");
  if (separator.includes(quote)) throw new TindraError("INVALID_OPTIONS", "The separator cannot contain the quote.");
  // These two change nothing: the columns are always listed, and there is one mode.
  options.boolean("inferSchema");
  options.text("mode", FAIL_FAST);
  return {
    header,
    enforceSchema: options.boolean("enforceSchema"),
    separator,
    quote,
    escape: escape === NO_BYTE ? quote : escape,
    comment: character("comment") ?? NO_BYTE,
    nullValue: options.text("nullValue") ?? "",
    encoding: knownEncoding(options.text(["encoding", "charset"])),
    multiLine: options.boolean("multiLine") ?? false,
    trimsStart: options.boolean("ignoreLeadingWhiteSpace") ?? false,
    trimsEnd: options.boolean("ignoreTrailingWhiteSpace") ?? false,
  };
}

function knownEncoding(name: string | undefined): string | undefined {
  // Without a byte-order mark, Java's UTF-16 is big-endian and the web's is little-endian. We follow Spark.
  if (name?.toLowerCase() === "utf-16") return "utf-16be";
  try {
    return name === undefined ? undefined : new TextDecoder(name).encoding;
  } catch {
    const detail = `The encoding '${name}' is not supported. Use a name such as UTF-8, UTF-16LE, windows-1252 or GBK.`;
    throw new TindraError("INVALID_OPTIONS", detail);
  }
}
