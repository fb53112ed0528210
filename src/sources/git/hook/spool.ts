import { randomUUID } from "node:crypto";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../basics/refusal.ts";
import { postToServer } from "../../../net/post.ts";

/** Of Unix milliseconds. A clock that starts in 1970 gives fewer. */
const TIME_DIGITS = 13;

/** Answers that sending again can't change. */
const FINAL_REFUSALS = [400, 413, 415, 422];

/**
 * Pushes that the server hasn't taken yet, a file each. Senders need no lock: each goes through the files in order,
 * and a file's name is its idempotency key.
 */
export class Spool {
  readonly #gitFolder: string;
  readonly #folder: string;

  constructor(gitFolder: string) {
    this.#gitFolder = gitFolder;
    this.#folder = join(gitFolder, "causeway-spool");
  }

  #waiting(): string[] {
    return existsSync(this.#folder)
      ? readdirSync(this.#folder)
          .filter((name) => name.endsWith(".json"))
          .sort()
      : [];
  }

  #write(name: string, content: string): void {
    const draft = join(this.#folder, `${randomUUID()}.draft`);
    writeFileSync(draft, content, { flush: true });
    chmodSync(draft, statSync(this.#folder).mode & 0o666);
    renameSync(draft, join(this.#folder, name));
  }

  add(push: object): void {
    // Everyone who may push to a shared repository must be able to use the spool.
    if (mkdirSync(this.#folder, { recursive: true })) chmodSync(this.#folder, statSync(this.#gitFolder).mode & 0o7777);
    // The names give the order, so a push comes after those that wait even if the clock went back.
    const time = Math.max(Date.now(), (Number.parseInt(this.#waiting().at(-1) ?? "", 10) || 0) + 1);
    this.#write(`${String(time).padStart(TIME_DIGITS, "0")}-${randomUUID()}.json`, JSON.stringify(push));
  }

  /** What went wrong the last time, once. */
  takeProblem(): string | undefined {
    const file = join(this.#folder, "problem");
    const problem = existsSync(file) ? readFileSync(file, "utf8") : undefined;
    rmSync(file, { force: true });
    return problem;
  }

  /** Returns what went wrong, if anything did. */
  async flush(url: string, secret: string): Promise<string | undefined> {
    let problem: string | undefined;
    for (const name of this.#waiting()) {
      const file = join(this.#folder, name);
      try {
        const { status, reason } = await postToServer(url, secret, readFileSync(file), {
          "x-causeway-event": "push",
          "idempotency-key": name,
        });
        if (reason && !FINAL_REFUSALS.includes(status)) throw new Error(reason);
        if (reason) {
          renameSync(file, `${file}.refused`);
          problem = `A push was refused, and is kept in causeway-spool/${name}.refused. ${reason}`;
        }
        rmSync(file, { force: true });
      } catch (error) {
        if (!existsSync(file)) continue;
        problem = `Pushes wait to be announced, and are sent again with each new one. ${messageOf(error)}`;
        break;
      }
    }
    if (problem) this.#write("problem", problem);
    return problem;
  }
}
