/** A seeded source of choices, so that a failure can be run again. */
export class Random {
  #state;

  constructor(seed) {
    this.#state = seed;
  }

  /** From 0 up to, but not including, the bound. */
  below(bound) {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return Math.floor((((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32) * bound);
  }

  chance(probability) {
    return this.below(1000) < 1000 * probability;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  list(length, make) {
    return Array.from({ length }, (_, index) => make(index));
  }

  /** Up to `count` different items, in any order. */
  some(items, count) {
    return [...new Set(this.list(count, () => this.pick(items)))];
  }

  digits(count) {
    return BigInt(this.list(count, () => this.below(10)).join(""));
  }
}
