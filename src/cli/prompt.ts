import { createInterface } from "node:readline";
import { Writable } from "node:stream";

/** Asks questions on the terminal, or reads their answers line by line from a pipe. */
export class Prompter {
  #isMuted = false;
  #lines: AsyncIterator<string> | undefined;
  #readline: ReturnType<typeof createInterface> | undefined;

  #open(): ReturnType<typeof createInterface> {
    const output = new Writable({
      write: (chunk: Buffer, _encoding, done) =>
        this.#isMuted ? done() : void process.stderr.write(chunk, () => done()),
    });
    const readline = createInterface({ input: process.stdin, output, terminal: process.stdin.isTTY, historySize: 0 });
    readline.on("SIGINT", () => readline.close());
    this.#lines = readline[Symbol.asyncIterator]();
    return readline;
  }

  async ask(question: string, { isSecret = false } = {}): Promise<string> {
    this.#readline ??= this.#open();
    this.#isMuted = isSecret || !process.stdin.isTTY;
    if (this.#isMuted) process.stderr.write(`${question}: `);
    else {
      this.#readline.setPrompt(`${question}: `);
      this.#readline.prompt();
    }
    const line = await this.#lines?.next();
    if (this.#isMuted) process.stderr.write("\n");
    if (!line || line.done) throw new Error(`No answer was given to "${question}".`);
    return isSecret ? line.value : line.value.replace("\ufeff", "").trim();
  }

  password(user: string): Promise<string> {
    const given = process.env.MATRIX_PASSWORD;
    return given ? Promise.resolve(given) : this.ask(`Password of ${user}`, { isSecret: true });
  }

  close(): void {
    this.#readline?.close();
  }
}
