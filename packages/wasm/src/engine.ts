/** The part of the WebAssembly API that we use. TypeScript declares it only in the library of the browser. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: { run: unknown } };
  Memory: new (limits: { initial: number; maximum: number }) => Memory;
};

export type Memory = Readonly<{ buffer: ArrayBuffer; grow(pages: number): number }>;

export const PAGE_BYTES = 65_536;
export const MAX_PAGES = 65_536;
const MAX_KEPT_MODULES = 1024;

/** By their bytes, least recently used first. A kept module also keeps the machine code that V8 optimized for it. */
const modules = new Map<string, object>();

export function newMemory(pages: number): Memory {
  return new WebAssembly.Memory({ initial: pages, maximum: MAX_PAGES });
}

/** Gives the module's one export. */
export function instantiate(bytes: Buffer, env: object): unknown {
  const key = bytes.toString("latin1");
  const module = modules.get(key) ?? new WebAssembly.Module(bytes);
  modules.delete(key);
  modules.set(key, module);
  if (modules.size > MAX_KEPT_MODULES) modules.delete(modules.keys().next().value!);
  return new WebAssembly.Instance(module, { env }).exports.run;
}
