import { readFileSync } from "node:fs";
import { messageOf } from "../basics/refusal.ts";
import { decodeText } from "../input/text.ts";
import { ConfigError } from "./problems.ts";

export function readText(file: string): string {
  try {
    return decodeText(readFileSync(file)).replace(/\r\n?/g, "\n");
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new ConfigError(isMissing ? `${file} does not exist.` : `${file} can't be read: ${messageOf(error)}`);
  }
}
