/** The members of an ENUM or a SET. */
import { bytesOf, type Collation, sortKey } from "@tindra/core";
import { asBuffer } from "@tindra/tidb-codec";
import { invalid } from "./names.ts";

const MAX_MEMBERS = { ENUM: 65_535, SET: 64 };
const MAX_KEY_BYTES = 255;

/** Equal for texts that are equal. With new collations off, the collation to give is `binary`. */
export function identityOf(text: string, collation: Collation): string {
  return asBuffer(sortKey(bytesOf(text), collation)).toString("latin1");
}

export function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === " ") end--;
  return text.slice(0, end);
}

export function resolveMembers(
  column: string,
  kind: keyof typeof MAX_MEMBERS,
  declared: readonly string[],
  collation: Collation,
): string[] {
  const subject = `The ${kind} of column \`${column}\``;
  if (declared.length > MAX_MEMBERS[kind]) throw invalid(`${subject} can have at most ${MAX_MEMBERS[kind]} members.`);
  const seen = new Set<string>();
  return declared.map(withoutPadding).map((member) => {
    if (kind === "SET" && member.includes(",")) throw invalid(`${subject} cannot have a member with a comma.`);
    const identity = identityOf(member, collation);
    if (identity.length > MAX_KEY_BYTES)
      throw invalid(`${subject} has a member whose sort key is over ${MAX_KEY_BYTES} bytes.`);
    if (seen.has(identity)) throw invalid(`${subject} has the member '${member}' twice.`);
    seen.add(identity);
    return member;
  });
}
