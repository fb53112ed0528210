/** Runs each owner's work one piece at a time, in order. A piece that fails doesn't stop the next. */
export class Turns {
  readonly #last = new Map<string, Promise<unknown>>();
  readonly #pause: (() => Promise<unknown>) | undefined;

  /** `pause` is awaited after each piece. With `setImmediate`, an owner with much work can't hold up the others. */
  constructor(pause?: () => Promise<unknown>) {
    this.#pause = pause;
  }

  take<T>(owner: string, work: () => T | Promise<T>): Promise<T> {
    const result = (this.#last.get(owner) ?? Promise.resolve()).then(work);
    const done: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.#pause?.())
      .then(() => this.#last.get(owner) === done && this.#last.delete(owner));
    this.#last.set(owner, done);
    return result;
  }
}

/** `Turns` for work that all has the same owner. */
export function oneAtATime(): <T>(work: () => Promise<T>) => Promise<T> {
  const turns = new Turns();
  return (work) => turns.take("", work);
}
