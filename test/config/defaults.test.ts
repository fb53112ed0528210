import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { kindViews } from "../../src/admin/sources/kind-views.ts";
import { withDefaults } from "../../src/config/defaults.ts";
import { loadConfig, parseConfig } from "../../src/config/load.ts";
import { changedSettings } from "../../src/config/written.ts";
import { scratchFolder } from "../support/scratch.ts";

const rooms = ["#a:example.org"];
const MESSAGE = { kind: "message", secret: "a-secret", rooms };
const CRON = { kind: "cron", schedule: "@daily", rooms };
const HOLDING = {
  quiet: ["22:00-07:00"],
  digest: "0 9 * * *",
  notify: ["@ada:example.org"],
  escalate: [{ after: "10m", notify: "room" }],
};

const sourceOf = (source, defaults?) => parseConfig({ defaults, sources: { one: source } }).sources.one;

function load(yaml, environment = {}) {
  const file = join(scratchFolder(), "causeway.yaml");
  writeFileSync(file, yaml);
  return loadConfig(file, environment);
}

test("a source takes each default that its kind has and that it doesn't set", () => {
  const defaults = { timezone: "Europe/Berlin", bundle: true, follow_ups: "card", remind_every: "1h", runs: "changes" };
  expect(sourceOf({ ...MESSAGE, bundle: false }, defaults)).toEqual({
    ...sourceOf(MESSAGE),
    timezone: "Europe/Berlin",
    follow_ups: "card",
    remind_every: 3_600_000,
  });
  expect(sourceOf(CRON, defaults)).toEqual(
    sourceOf({ ...CRON, timezone: "Europe/Berlin", bundle: true, follow_ups: "card" }),
  );
});

test("a configuration without defaults has no such key", () => {
  expect(parseConfig({ sources: { one: CRON } })).not.toHaveProperty("defaults");
  expect(load("defaults:\n  # bundle: true\n")).not.toHaveProperty("defaults");
});

test("keys count in any case, and variables are filled in", () => {
  const config = load(
    `Defaults: { TimeZone: "\${ZONE}", BUNDLE: yes }
sources:
  one: { Kind: Cron, schedule: "@daily", rooms: "#a:example.org", Bundle: no }`,
    { ZONE: "Asia/Tokyo" },
  );
  expect([config.defaults, config.sources.one]).toMatchObject([
    { timezone: "Asia/Tokyo", bundle: "yes" },
    { timezone: "Asia/Tokyo", bundle: false },
  ]);
});

test.each([["off"], [" OFF"], [false], [null], [[]]])("%j switches a default off", (off) => {
  const own = Object.fromEntries(Object.keys(HOLDING).map((key) => [key, off]));
  expect(sourceOf({ ...MESSAGE, ...own }, HOLDING)).toEqual(sourceOf(MESSAGE));
});

test("off stays valid without the default, and stays a name where it was one", () => {
  expect(sourceOf({ ...MESSAGE, digest: "off", notify: "off", escalate: "off" })).toEqual(sourceOf(MESSAGE));
  expect(sourceOf({ ...MESSAGE, kind: "git", branches: "off" }).branches).toEqual(["off"]);
  expect(() => sourceOf({ ...MESSAGE, kind: "git", runs: "off" }, { runs: "changes" })).toThrow("runs can't be that");
});

test("a room without quotes is an error, and doesn't fall back to the default", () => {
  const yaml = `defaults: { rooms: "#a:example.org" }
sources:
  one:
    kind: cron
    schedule: "@daily"
    rooms: #b:example.org`;
  expect(() => load(yaml)).toThrow(/:6: sources.one.rooms has no value/);
});

test("a heartbeat with a schedule doesn't take the default of every", () => {
  const heartbeat = { ...MESSAGE, kind: "heartbeat" };
  expect(sourceOf(heartbeat, { every: "1h" }).every).toBe(3_600_000);
  expect(sourceOf({ ...heartbeat, schedule: "@daily" }, { every: "1h" })).not.toHaveProperty("every");
});

test.each([
  ["bundel: true", 'defaults.bundel is not a setting. Did you mean "bundle"?'],
  ["timezone: Europe/Berlinn", "defaults.timezone is not a time zone"],
  ["digest: sometimes", "defaults.digest is not a schedule"],
  ["min_interval: 5", "defaults.min_interval must be a time"],
  ["notify: #a", "defaults.notify has no value"],
  ...["kind: git", "secret: abc", "password: abc", "transform: a.js"].map((line) => [line, "can't be a default"]),
])("the default %s is refused once, with its line, whether or not a source takes it", (line, words) => {
  for (const sources of [{}, { one: CRON, two: MESSAGE }]) {
    const yaml = `defaults:\n  urgent_first: true\n  ${line}\nsources: ${JSON.stringify(sources)}`;
    expect(() => load(yaml)).toThrow(/^[^\n]*causeway.yaml:3: [^\n]*$/);
    expect(() => load(yaml)).toThrow(words);
  }
});

test("a default that doesn't suit one source is refused at its own line, with that source's name", () => {
  const yaml = `defaults:\n  match: { severity: critical }\nsources: ${JSON.stringify({ ops: MESSAGE, tick: CRON })}`;
  expect(() => load(yaml)).toThrow(/^[^\n]*:2: defaults.match.severity .* The source tick takes this default[^\n]*$/);
  expect(sourceOf({ ...CRON, match: "off" }, { match: { severity: "critical" } })).toEqual(sourceOf(CRON));
});

test("a source's own values are never replaced, and nothing that it was given is changed", () => {
  const settings = fc.record(
    { bundle: fc.boolean(), timezone: fc.constantFrom("UTC", "Asia/Tokyo"), text: fc.constantFrom("a", "b") },
    { requiredKeys: [] },
  );
  fc.assert(
    fc.property(settings, settings, (own, defaults) => {
      const given = Object.freeze({ ...CRON, ...own });
      expect(withDefaults(given, Object.freeze(defaults))).toEqual({ ...defaults, ...given });
    }),
    { seed: 1 },
  );
});

test("a key that a chat command leaves undefined takes the default", () => {
  expect(withDefaults({ ...CRON, timezone: undefined }, { timezone: "Asia/Tokyo" }).timezone).toBe("Asia/Tokyo");
});

test("changing one setting leaves another switched off", () => {
  const source = { kind: "cron", name: "one" };
  expect(changedSettings({ digest: null, text: "a" }, { text: null }, source)).toEqual({ digest: null });
});

test("a form shows the defaults, without their secrets, and starts with no value in their place", () => {
  const defaults = {
    bundle: "no",
    follow_ups: "Card",
    template: `\${HIDE_ME}`,
    api: { url: "http://monitor.lan", token: "hide-me" },
  };
  const views = kindViews(parseConfig({ defaults }, { environment: { HIDE_ME: "hide-me" } }).defaults);
  const fields = Object.fromEntries(views[0].fields.map((field) => [field.name, field]));
  expect(fields).toMatchObject({
    bundle: { fallback: false, start: undefined, canBeOff: false },
    follow_ups: { fallback: "card", start: undefined },
    template: { fallback: defaults.template, canBeOff: true, folded: false },
    api: { fallback: expect.stringContaining("monitor.lan") },
  });
  expect(JSON.stringify(views)).not.toContain("hide-me");
});
