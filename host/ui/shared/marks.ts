/** The start of a bar, and the names of its active alerts. */
export type Mark = [startMs: number, names: string[]];

/** The alerts that stand on the bars of one series. */
export class Marks {
  readonly #names: Map<number, string[]>;
  /** How many alerts that is. */
  size: number;

  constructor(marks: readonly Mark[] = []) {
    this.#names = new Map(marks);
    this.size = marks.reduce((sum, [, names]) => sum + names.length, 0);
  }

  /** In time order. */
  get all(): Mark[] {
    return [...this.#names].sort(([a], [b]) => a - b);
  }

  at(startMs: number): string[] {
    return this.#names.get(startMs) ?? [];
  }

  set(startMs: number, name: string, isActive: boolean): void {
    const before = this.at(startMs);
    const names = [...before.filter((other) => other !== name), ...(isActive ? [name] : [])];
    this.size += names.length - before.length;
    if (names.length > 0) this.#names.set(startMs, names);
    else this.#names.delete(startMs);
  }

  dropBefore(firstMs: number): void {
    for (const [startMs, names] of this.#names) {
      if (startMs >= firstMs) continue;
      this.#names.delete(startMs);
      this.size -= names.length;
    }
  }
}
