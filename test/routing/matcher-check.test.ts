import fc from "fast-check";
import { expect, test } from "vitest";
import { check, describe } from "../../src/config/problems.ts";
import { problemInMatcher } from "../../src/routing/matcher-check.ts";
import { sourceSchema } from "../../src/sources/source.ts";

const ROOMS = ["!a:example.org"];
const problemsIn = (settings) =>
  check(sourceSchema, { kind: "message", secret: "s", rooms: ROOMS, ...settings }).problems.map(describe);

test.each([
  ["critical", "match must be a set of keys"],
  [['severity="critical"'], "match must be a set of keys"],
  [null, "match must be a set of keys"],
  [{}, "match names no label"],
  [{ 'severity="critical"': null }, "is no label's name"],
  [{ "severity:critical": null }, "is no label's name"],
  [{ severity: null }, "match.severity has no value"],
  [{ severity: [] }, "match.severity must not be empty"],
  [{ severity: { is: "critical" } }, "match.severity must be text"],
  [{ severity: [["critical"]] }, "match.severity must be text"],
  [{ severity: ["info", "!"] }, "nothing to exclude"],
  [{ severity: '=~"crit.*"' }, "takes no operator"],
  [{ severity: "!=none" }, "takes no operator"],
  [{ severity: "critical|warning" }, "regular expression"],
  [{ host: "^db" }, "regular expression"],
  [{ host: "!db[0-9]" }, "regular expression"],
  [{ text: ".*error.*" }, "regular expression"],
  [{ host: "a", Host: "b" }, "named twice"],
  [{ type: "alerts" }, 'Did you mean "alert"?'],
  [{ urgent: "yes" }, "never has that value"],
  [{ state: "!ok" }, "never has that value"],
])("a bad matcher is refused once, with an example: %j", (match, words) => {
  const problems = problemsIn({ match });
  expect(problems).toEqual([expect.stringContaining(words)]);
  expect(problems[0]).toMatch(/such as|An example/);
  expect(problemsIn({ routes: [{ rooms: ROOMS }, { match, rooms: ROOMS }] })).toEqual([`routes[1].${problems[0]}`]);
});

test.each([
  [{ host: "db.*", path: "/var/", repository: "~ada/app", text: ["*a|b*", "*[bot]*", "*5$"] }],
  [{ Urgent: true, type: ["re*", "!alert"], state: "Firing", port: 80 }],
  [{ team: "" }],
])("a good matcher is taken: %j", (match) => {
  expect(problemsIn({ match })).toEqual([]);
});

test("a label must be one that the kind's causes can have", () => {
  expect(problemsIn({ kind: "git", match: { brnach: "main" } })).toEqual([
    expect.stringMatching(/^match.brnach is no label .* Did you mean "branch"/),
  ]);
  expect(problemsIn({ kind: "url", match: { severity: "x" } })[0]).toContain("source, type, urgent, text");
  expect(problemsIn({ kind: "heartbeat", every: "1d", match: { state: "firing" } })).toEqual([]);
  expect(problemsIn({ kind: "measurement", match: { state: "open", floor: 2 } })).toEqual([]);
});

test("a device's rule has the same matcher, on tags of any name", () => {
  const withRule = (match) => problemsIn({ kind: "measurement", alerts: [{ quantity: "t", above: 1, match }] });
  expect(withRule({ host: "^db" })).toEqual([expect.stringContaining("alerts[0].match.host looks like a regular")]);
  expect(withRule({ type: "freezer" })).toEqual([]);
});

test("missing rooms are reported beside whatever else is missing, unless there are routes", () => {
  expect(problemsIn({ rooms: undefined, secret: undefined })).toEqual(["rooms is missing.", "secret is missing."]);
  expect(problemsIn({ rooms: undefined, routes: [{ rooms: ROOMS }] })).toEqual([]);
});

test("no value makes the check throw", () => {
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.jsonValue()), (match) => {
      expect(problemsIn({ match }).length > 0).toBe(!!problemInMatcher(match, { fromSenders: "alerts" }));
    }),
  );
});
