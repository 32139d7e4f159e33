import { type Code, isList, unsigned, vector } from "./encoding.ts";
import { type Callable, type HostRoutine, type Routine, TYPE_CODES } from "./routine.ts";
import { StaticData } from "./static-data.ts";

/** A module that imports `env.memory` and its host routines as `env.0`, `env.1`..., and exports `run`. */
export type Assembly = Readonly<{ bytes: Buffer; hosts: readonly HostRoutine[]; data: readonly StaticData[] }>;

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTIONS = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 } as const;
const [FUNCTION, MEMORY] = [0x00, 0x02];

export function assemble(entry: Routine): Assembly {
  const needed = [...reachableFrom(entry)];
  const reached = needed.filter(isCallable);
  const hosts = reached.filter((callable): callable is HostRoutine => !isRoutine(callable));
  const routines = reached.filter(isRoutine);
  // Imports come first in the index space, and each function has a type of its own at the same index.
  const indexes = new Map<Callable, number>([...hosts, ...routines].map((callable, index) => [callable, index]));
  const writer = new Writer(indexes);
  const section = (id: number, count: number, write: () => void): void => {
    writer.write(id);
    writer.sized(() => {
      writer.write(unsigned(count));
      write();
    });
  };
  const list = (id: number, items: readonly Code[]): void => section(id, items.length, () => writer.write(items));

  writer.write(HEADER);
  list(SECTIONS.types, [...indexes.keys()].map(signature));
  list(SECTIONS.imports, [
    [name("env"), name("memory"), MEMORY, 0, 0],
    ...hosts.map((host, index) => [name("env"), name(String(index)), FUNCTION, host]),
  ]);
  list(SECTIONS.functions, routines);
  list(SECTIONS.exports, [[name("run"), FUNCTION, entry]]);
  section(SECTIONS.code, routines.length, () =>
    routines.forEach(({ body }) => writer.sized(() => writer.write(body()))),
  );
  return { bytes: writer.finish(), hosts, data: needed.filter((each) => each instanceof StaticData) };
}

function reachableFrom(entry: Routine): Set<Callable | StaticData> {
  const reached = new Set<Callable | StaticData>();
  const visit = (code: Code): void => {
    if (typeof code === "number") return;
    if (isList(code)) {
      for (const part of code) visit(part);
    } else if (!reached.has(code)) {
      reached.add(code);
      if (isRoutine(code)) visit(code.body());
    }
  };
  visit(entry);
  return reached;
}

function isCallable(part: Callable | StaticData): part is Callable {
  return !(part instanceof StaticData);
}

function isRoutine(callable: Callable | StaticData): callable is Routine {
  return "body" in callable;
}

function signature({ params, results }: Callable): Code {
  return [0x60, vector(params.map((kind) => TYPE_CODES[kind])), vector(results.map((kind) => TYPE_CODES[kind]))];
}

function name(text: string): Code {
  return vector([...Buffer.from(text)]);
}

class Writer {
  readonly #indexes: ReadonlyMap<Callable, number>;
  readonly #bytes: number[] = [];

  constructor(indexes: ReadonlyMap<Callable, number>) {
    this.#indexes = indexes;
  }

  write(code: Code): void {
    if (typeof code === "number") this.#bytes.push(code);
    else if (isList(code)) for (const part of code) this.write(part);
    else if (isCallable(code)) this.write(unsigned(this.#indexes.get(code)!));
  }

  /** Puts the length before the contents, padded to four bytes so that it can be filled in afterwards. */
  sized(write: () => void): void {
    const start = this.#bytes.push(0, 0, 0, 0);
    write();
    const size = this.#bytes.length - start;
    for (let i = 0; i < 4; i++) this.#bytes[start - 4 + i] = ((size >>> (7 * i)) & 0x7f) | (i < 3 ? 0x80 : 0);
  }

  finish(): Buffer {
    return Buffer.from(this.#bytes);
  }
}
