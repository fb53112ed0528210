import fc from "fast-check";
import { expect } from "vitest";
import { renderCause } from "../../src/render/render.ts";
import { labelsOf } from "../../src/routing/labels.ts";
import { routerOf } from "../../src/routing/routes.ts";
import { git } from "../../src/sources/git/kind.ts";
import { delivery } from "./forge-activity.ts";
import { ROOM } from "./server.ts";

export const sourceOf = (settings) =>
  git.schema.parse({ kind: "git", secret: "s", rooms: [ROOM], events: "all", ...settings });

/** What each hook gives: its contents, with the first one's rooms, or the reason. */
export async function play(hooks, settings = {}, stored = new Map()) {
  const [source, results] = [sourceOf(settings), []];
  const holds = (key) => stored.get(key)?.until > Date.now();
  const memory = {
    get: async (key) => (holds(key) ? stored.get(key).value : undefined),
    set: async (key, value, keepMs) => stored.set(key, { value: structuredClone(value), until: Date.now() + keepMs }),
    delete: async (key) => stored.delete(key),
    known: async (keys) => new Set(keys.filter(holds)),
  };
  for (const hook of hooks) {
    const [body, headers] = delivery(hook);
    const read = await git.read({ headers, bytes: Buffer.from(body) }, source, { nesting: 64, causes_per_request: 99 });
    expect(JSON.stringify(read).length).toBeLessThan(40_000);
    const { causes, ignored } = read.facts ? await git.decide(read.facts, source, memory) : read;
    const contents = causes.map((cause) => JSON.parse(renderCause(cause, { id: "i", source: "app", received_at: 1 })));
    const routed = causes[0] && routerOf(source, () => git.routing(source)).destinationsOf(labelsOf(causes[0], "app"));
    results.push({ contents, content: contents[0], ignored, rooms: routed?.flatMap((each) => each.rooms) });
  }
  return results;
}

function pathsIn(value, path = []) {
  const inner = typeof value === "object" && value ? Object.entries(value) : [];
  return [path, ...inner.flatMap(([key, each]) => pathsIn(each, [...path, key]))];
}

function replaced(value, [key, ...rest], odd) {
  if (key === undefined) return odd;
  if (typeof value !== "object" || !value) return value;
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: replaced(value[key], rest, odd) });
}

/** One of the hooks, with odd values in a few places. */
export function brokenHooks(hooks) {
  const odd = fc.oneof(
    fc.constantFrom(
      null,
      undefined,
      "",
      " ",
      "\ud800",
      "constructor",
      "javascript:x",
      "x".repeat(60_000),
      1e300,
      -1,
      0.5,
      [],
      {},
      true,
    ),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const changes = fc.array(fc.tuple(fc.nat(), odd), { minLength: 1, maxLength: 3 });
  return fc.tuple(fc.constantFrom(...hooks), changes).map(([[forge, event, payload], changed]) => {
    const paths = pathsIn(payload).slice(1);
    return [
      forge,
      event,
      changed.reduce((each, [place, value]) => replaced(each, paths[place % paths.length], value), payload),
    ];
  });
}
