import { MAX_CONTENT_BYTES } from "./fit.ts";
import { type MessageBuilder, message } from "./message.ts";

/** Adds the words of one line to a message. */
export type Line = (words: MessageBuilder) => unknown;

/** The rest of an event is for a heading, a last line, the origin, and what makes the message an edit or a reply. */
const BYTES_FOR_LINES = MAX_CONTENT_BYTES - 3000;

const bytesOf = (words: MessageBuilder): number => Buffer.byteLength(JSON.stringify(words.build()));

/** Counts the space that lines take in one event, as text and as HTML. */
export class LineBudget {
  #bytesLeft = BYTES_FOR_LINES;

  /** False if the line doesn't fit any more. */
  take(line: Line): boolean {
    const words = message().line();
    line(words);
    const bytes = bytesOf(words) - bytesOf(message());
    if (bytes > this.#bytesLeft) return false;
    this.#bytesLeft -= bytes;
    return true;
  }
}
