interface Reading<T> {
  startedAt: number;
  result: Promise<T>;
  value?: T;
}

/** Shares a read among its callers while it is young enough. A failed read is not kept. */
export class Fresh<T> {
  readonly #lifeMs: number;
  readonly #read: (key: string) => Promise<T>;
  readonly #readings = new Map<string, Reading<T>>();

  constructor(lifeMs: number, read: (key: string) => Promise<T>) {
    this.#lifeMs = lifeMs;
    this.#read = read;
  }

  /** The result of a read that began at `notBefore` or later. */
  get(key: string, notBefore = 0): Promise<T> {
    const now = Date.now();
    const known = this.#readings.get(key);
    if (known && known.startedAt >= notBefore && now - known.startedAt < this.#lifeMs) return known.result;
    const reading: Reading<T> = { startedAt: now, result: this.#read(key) };
    this.#readings.set(key, reading);
    reading.result.then(
      (value) => {
        reading.value = value;
      },
      () => this.#readings.get(key) === reading && this.#readings.delete(key),
    );
    return reading.result;
  }

  clear(matches?: (value: T | undefined) => boolean): void {
    for (const [key, { value }] of this.#readings) {
      if (!matches || matches(value)) this.#readings.delete(key);
    }
  }
}
