import fc from "fast-check";
import { expect, test } from "vitest";
import { Router } from "../../src/routing/routes.ts";
import { twinsAmong } from "../../src/store/room-names.ts";

const textOf = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 3 });
const name = fc.constantFrom("host", "site", "text");
const glob = fc.oneof(
  { weight: 3, arbitrary: textOf("aB/*") },
  textOf("aB*").map((text) => `!a${text}`),
);
const matcher = fc.option(fc.dictionary(name, fc.array(glob, { minLength: 1, maxLength: 3 }), { maxKeys: 2 }), {
  nil: undefined,
  freq: 3,
});
const rooms = (minLength) => fc.subarray(["!1", "#1", "!2", "#2", "#two", "!3"], { minLength });
const idOf = (room) => room.replace("#", "!").replace("two", "2");
const route = fc.record({
  match: matcher,
  rooms: rooms(1),
  notify: fc.subarray(["@ada", "@bob"]),
  notify_on: fc.constantFrom("urgent", "all"),
});
const source = fc.record({ match: matcher, rooms: rooms(0), routes: fc.array(route, { maxLength: 8 }) });
const labels = fc
  .tuple(fc.dictionary(name, textOf("Ab/")), fc.constantFrom("true", "false"))
  .map(([some, urgent]) => ({ ...some, urgent }));

function passes(match, given) {
  return Object.entries(match ?? {}).every(([label, globs]) => {
    const fits = (each) => new RegExp(`^${each.replaceAll("*", ".*")}$`, "i").test(given[label] ?? "");
    const wanted = globs.filter((each) => !each.startsWith("!"));
    return (wanted.length === 0 || wanted.some(fits)) && !globs.some((each) => each[0] === "!" && fits(each.slice(1)));
  });
}

const rung = ({ notify = [], notify_on }, { urgent }) => (urgent === "true" || notify_on === "all" ? notify : []);
const sorted = (list) => [...new Set(list)].sort();

/** Each room that gets the cause, with the routes that lead there and whom it rings. */
function model(settings, given) {
  if (!passes(settings.match, given)) return [];
  const matched = settings.routes.filter(({ match }) => passes(match, given));
  const ids = sorted((matched.length > 0 ? matched.flatMap((each) => each.rooms) : settings.rooms).map(idOf));
  return ids.map((id) => {
    const here = matched.filter((each) => each.rooms.some((room) => idOf(room) === id));
    return [id, here.map((each) => settings.routes.indexOf(each)), sorted(here.flatMap((each) => rung(each, given)))];
  });
}

test("each room of every route that matches gets a cause once, and rings whom those routes ring", () => {
  fc.assert(
    fc.property(source, fc.array(labels, { maxLength: 10 }), (settings, causes) => {
      const router = new Router(settings);
      router.useNames(twinsAmong(sorted([settings, ...settings.routes].flatMap((each) => each.rooms)), idOf));
      for (const given of causes) {
        const found = router.destinationsOf(given);
        const reached = ("ignored" in found ? [] : found).flatMap(({ rooms: names, routes, way }) =>
          names.map((room) => [idOf(room), routes, sorted(rung(way, given))]),
        );
        expect(reached.sort()).toEqual(model(settings, given));
      }
    }),
    { numRuns: 1000 },
  );
});

test("a room that was chosen under another of its names keeps its route's way", () => {
  const router = new Router({ rooms: [], routes: [{ rooms: ["#1"], bundle: true }] });
  router.useNames(twinsAmong(["#1", "!1"], idOf));
  expect(["#1", "!1"].map((room) => router.destinationIn(room, {}).way.bundle)).toEqual([true, true]);
});

test("a cause is worded only if a route's other labels leave its text to decide", () => {
  const router = new Router({ rooms: ["!1"], routes: [{ match: { text: "a*", host: "db" }, rooms: ["!2"] }] });
  const unworded = {
    host: "web",
    get text() {
      throw new Error("It was worded.");
    },
  };
  expect(router.destinationsOf(unworded)).toMatchObject([{ rooms: ["!1"] }]);
});
