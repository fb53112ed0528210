import { resolve } from "node:path";
import { isObject } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import type { Path, Problem } from "./problems.ts";
import { readText } from "./read-text.ts";

export type Environment = Record<string, string | undefined>;

/** The settings that also have a `…_file` form. */
export const SECRET_KEYS = [
  "secret",
  "admin_token",
  "access_token",
  "password",
  "database",
  "recovery_key",
  "key_passphrase",
];

/** Whether the keys at this place are Causeway's own, and not names that the user chose. */
function holdsSettings(path: Path): boolean {
  if (path[0] === "sources") return path.length === 2;
  if (path[0] === "effects" && path[1] === "forward" && typeof path[2] === "number") return path.length === 3;
  return path.length <= (path[0] === "effects" ? 2 : 1);
}

/** Fills in `${NAME}`, reads `…_file` secrets, and evens out the letter case of keys. */
export function expand(
  root: unknown,
  folder: string,
  environment: Environment,
): { value: unknown; problems: Problem[] } {
  const problems: Problem[] = [];

  const fillIn = (text: string, path: Path): string =>
    text.replace(/\$(\$?)\{(\w+)(?::-([^}]*))?\}/g, (whole, escaped: string, name: string, fallback?: string) => {
      if (escaped) return whole.slice(1);
      const value = environment[name] || fallback;
      if (value === undefined)
        problems.push({
          path,
          message: `needs the variable ${name}. Set it in the environment or in .env beside this file.`,
        });
      return value ?? whole;
    });

  const readSecret = (name: string, file: unknown, path: Path): unknown => {
    try {
      const content = readText(resolve(folder, String(file))).trim();
      return name === "secret" ? content.split(/\s*\n\s*/) : content;
    } catch (error) {
      problems.push({ path, message: `names a file that can't be used: ${messageOf(error)}` });
      return "";
    }
  };

  const expandSettings = (settings: object, path: Path): unknown => {
    const expanded = new Map<string, unknown>();
    for (const [written, item] of Object.entries(settings)) {
      const key = written.trim().toLowerCase();
      const secretName = SECRET_KEYS.find((name) => key === `${name}_file`);
      // A section whose lines are all commented out is as good as absent.
      if (item === null && path.length === 0) continue;
      const value = walk(item, [...path, key]);
      if (expanded.has(secretName ?? key))
        problems.push({ path: [...path, key], message: `sets ${secretName ?? key} a second time. Keep one.` });
      if (secretName) expanded.set(secretName, readSecret(secretName, value, [...path, key]));
      else expanded.set(key, key === "kind" && typeof value === "string" ? value.trim().toLowerCase() : value);
    }
    return Object.fromEntries(expanded);
  };

  const walk = (value: unknown, path: Path): unknown => {
    if (typeof value === "string") return fillIn(value, path);
    if (Array.isArray(value)) return value.map((item, index) => walk(item, [...path, index]));
    if (!isObject(value)) return value;
    if (holdsSettings(path)) return expandSettings(value, path);
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, walk(item, [...path, key])]));
  };

  return { value: walk(root, []), problems };
}
