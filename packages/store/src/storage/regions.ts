import type { BlockStore } from "./block-store.ts";
import { mergeRuns, middleKey, runsToMerge } from "./compaction.ts";
import { type Disk, Shelf } from "./disk.ts";
import { gallop } from "./packed.ts";
import { Region, type RegionRecord } from "./region.ts";
import { chainRuns, cutRun, firstKey, freeRun, type HexKey, type HexRange, NO_END, type Run } from "./run.ts";

/** A merge this small is done within the commit that makes it due. Larger ones wait until the store is idle. */
const PROMPT_MERGE_BYTES = 2 ** 20;
/** With this many runs in a region, no merge waits. */
const MAX_RUNS = 128;

/** The committed data: regions that cover every key between them. */
export class Regions {
  readonly blocks: BlockStore;
  readonly #disk: Disk;
  readonly #maxBytes: number;
  readonly #inOrder: Region[];
  readonly #byId = new Map<number, Region>();
  /** Regions that may be due to split or to merge runs. */
  readonly #changed = new Set<Region>();
  readonly #untidy = new Set<Region>();
  #lastDataVersion: bigint;

  /** `openedAt` is a fresh timestamp. Data versions count on from it, so none is used again after a restart. */
  constructor(disk: Disk, blocks: BlockStore, openedAt: bigint, maxBytes: number) {
    this.#disk = disk;
    this.blocks = blocks;
    this.#maxBytes = maxBytes;
    this.#lastDataVersion = openedAt;
    const saved = disk.idsUnder([Shelf.region]).map((id) => this.#track(id, disk.getJson([Shelf.region, id])!));
    this.#inOrder = saved.sort((a, b) => (a.start < b.start ? -1 : 1));
    if (saved.length === 0) {
      this.#inOrder.push(disk.write(() => this.#create(disk.newId(), { start: "", end: NO_END, epoch: 1 })));
    }
  }

  get inOrder(): readonly Region[] {
    return this.#inOrder;
  }

  byId(id: number): Region | undefined {
    return this.#byId.get(id);
  }

  at(key: HexKey): Region {
    return this.#inOrder[this.#indexAt(key)]!;
  }

  overlapping({ start, end }: HexRange): Region[] {
    const first = this.#indexAt(start);
    return this.#inOrder.slice(
      first,
      gallop(first, this.#inOrder.length, (i) => this.#inOrder[i]!.start < end),
    );
  }

  /** Makes one transaction's runs visible. Those in a table that was dropped meanwhile go as its other data did. */
  commit(runs: readonly Run[], commitTs: bigint): void {
    this.#disk.write(() => {
      for (const [region, own] of this.#divide(runs)) {
        for (const run of own) region.packs.removeOutdatedBy(this.blocks, run);
        if (region.droppedAt !== undefined) own.forEach((run) => freeRun(this.blocks, run));
        else for (const run of chainRuns(own)) region.attach({ ...run, oldest: commitTs, newest: commitTs });
        region.dataVersion = ++this.#lastDataVersion;
        this.#changed.add(region);
        while (this.#merge(region, PROMPT_MERGE_BYTES));
      }
    });
  }

  /** Splits the regions that commits have made too large. Each step is a write of its own, which bounds memory. */
  rebalance(): void {
    for (const region of this.#changed) {
      this.#changed.delete(region);
      const key = region.bytes > this.#maxBytes ? middleKey(region) : undefined;
      if (key !== undefined) this.split(key);
      else {
        if (region.runs.length > MAX_RUNS) this.mergeDueRuns(region);
        if (runsToMerge(region)) this.#untidy.add(region);
      }
    }
  }

  mergeDueRuns(region: Region): void {
    while (this.#merge(region, Infinity));
  }

  get isUntidy(): boolean {
    return this.#untidy.size > 0;
  }

  /** Does one of the merges that were left for later. */
  tidy(): void {
    for (const region of this.#untidy) {
      if (this.#merge(region, Infinity)) return;
      this.#untidy.delete(region);
    }
  }

  /** Makes a region start at the key. As in TiKV, the part after it keeps the id. */
  split(key: HexKey): void {
    const whole = this.at(key);
    if (whole.start === key) return;
    this.#disk.write(() => {
      const { start, end, runs } = whole;
      const common = { epoch: whole.epoch + 1, droppedAt: whole.droppedAt?.toString() };
      whole.detach(runs);
      this.#forget(whole);
      const halves = [
        this.#create(this.#disk.newId(), { start, end: key, ...common }),
        this.#create(whole.id, { start: key, end, ...common }),
      ];
      this.#inOrder.splice(this.#indexAt(key), 1, ...halves);
      for (const run of runs) cutRun(this.blocks, run, key).forEach((part, side) => part && halves[side]!.attach(part));
      whole.packs.divide(key, halves[0]!.packs, halves[1]!.packs);
      for (const half of halves) this.#changed.add(half);
    });
  }

  /** Frees the regions of a range, which must be bounded by splits. They become one, with any dropped neighbours. */
  drop(range: HexRange, droppedAt: bigint): void {
    let from = this.#indexAt(range.start);
    let to = from + this.overlapping(range).length;
    if (this.#inOrder[from - 1]?.droppedAt !== undefined) from--;
    if (this.#inOrder[to]?.droppedAt !== undefined) to++;
    const gone = this.#inOrder.slice(from, to);
    this.#disk.write(() => {
      for (const region of gone) {
        for (const run of region.runs) freeRun(this.blocks, run);
        region.detach(region.runs);
        region.packs.clear();
        this.#forget(region);
      }
      const epoch = 1 + Math.max(...gone.map((region) => region.epoch));
      const record = { start: gone[0]!.start, end: gone.at(-1)!.end, epoch, droppedAt: String(droppedAt) };
      this.#inOrder.splice(from, to - from, this.#create(this.#disk.newId(), record));
    });
  }

  #indexAt(key: HexKey): number {
    return gallop(0, this.#inOrder.length, (index) => this.#inOrder[index]!.end <= key);
  }

  /** Regions may have split since the runs were written. */
  #divide(runs: readonly Run[]): Map<Region, Run[]> {
    const byRegion = new Map<Region, Run[]>();
    for (const run of runs) {
      for (let rest: Run | undefined = run; rest;) {
        const region: Region = this.at(firstKey(rest));
        const [inside, after]: (Run | undefined)[] = cutRun(this.blocks, rest, region.end);
        if (!byRegion.has(region)) byRegion.set(region, []);
        byRegion.get(region)!.push(inside!);
        rest = after;
      }
    }
    return byRegion;
  }

  #merge(region: Region, maxBytes: number): boolean {
    const runs = runsToMerge(region);
    if (!runs || runs.reduce((sum, { bytes }) => sum + bytes, 0) > maxBytes) return false;
    this.#disk.write(() => mergeRuns(this.blocks, region, runs));
    return true;
  }

  #create(id: number, record: RegionRecord): Region {
    this.#disk.putJson([Shelf.region, id], record);
    return this.#track(id, record);
  }

  #track(id: number, record: RegionRecord): Region {
    const region = new Region(this.#disk, this.blocks, id, record, ++this.#lastDataVersion);
    this.#byId.set(id, region);
    return region;
  }

  #forget(region: Region): void {
    this.#disk.remove([Shelf.region, region.id]);
    this.#byId.delete(region.id);
    this.#changed.delete(region);
    this.#untidy.delete(region);
  }
}
