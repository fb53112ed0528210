import { JSON_STRING, type Json } from "../basics/json.ts";
import { FetchFailure } from "./download.ts";

/** `JSON.parse` can't be interrupted, so running out of memory in it ends the whole process. */
const MOST_CONTAINERS = 400_000;
const STRING_OR_OPENING = new RegExp(`${JSON_STRING}|[[{]`, "gs");
const [QUOTE, APOSTROPHE, BACKSLASH, COMMA, SPACE] = [0x22, 0x27, 0x5c, 0x2c, 0x20];
const ESCAPE = /^(?:["\\/bfnrt]|u[\da-fA-F]{4})/;

/** Works on bytes, as `replace` would hold millions of matches at once. */
function repaired(json: string): string {
  const input = Buffer.from(json);
  const output = Buffer.alloc(input.length * 2);
  let [length, lastComma, isInString] = [0, -1, false];
  for (let index = 0; index < input.length; index++) {
    let byte = Math.max(input[index] ?? 0, SPACE);
    if (byte === QUOTE) isInString = !isInString;
    else if (isInString && byte === BACKSLASH) {
      if (input[index + 1] === APOSTROPHE) continue;
      output[length++] = BACKSLASH;
      if (ESCAPE.test(input.toString("latin1", index + 1, index + 6))) byte = input[++index] ?? 0;
    }
    if (lastComma >= 0 && "]}".includes(String.fromCharCode(byte))) output[lastComma] = SPACE;
    if (byte !== SPACE) lastComma = byte === COMMA && !isInString ? length : -1;
    output[length++] = byte;
  }
  return output.toString("utf8", 0, length);
}

/** Forgives what templates do: raw control characters, unknown escapes, trailing commas. Undefined if that is not enough. */
export function parseLooseJson(json: string, parse: (json: string) => Json): Json | undefined {
  let containers = 0;
  for (const [token] of json.matchAll(STRING_OR_OPENING)) {
    if (token[0] !== '"' && ++containers > MOST_CONTAINERS)
      throw new FetchFailure(`its JSON has more than ${MOST_CONTAINERS} objects and lists`);
  }
  for (const prepare of [String, repaired]) {
    try {
      return parse(prepare(json));
    } catch {
      // The next attempt, or the caller, deals with it.
    }
  }
  return undefined;
}
