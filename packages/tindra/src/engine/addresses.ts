import { invalidArgument } from "../arguments.ts";

export function parsePdAddresses(list: string): string[] {
  return list.split(",").map((text) => {
    const match = /^(?:http:\/\/)?((?:[\w.-]+|\[[\da-f:.]+\]):(\d{1,5}))$/i.exec(text.trim());
    if (match && Number(match[2]) <= 65_535) return match[1]!;
    throw invalidArgument(`'${text}' is not a PD address. Write it as HOST:PORT, such as 127.0.0.1:2379.`);
  });
}
