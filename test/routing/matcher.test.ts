import fc from "fast-check";
import { expect, test } from "vitest";
import { labelsOf } from "../../src/routing/labels.ts";
import { matcherOf, plainGlob } from "../../src/routing/matcher.ts";

test.each([
  [{ severity: "Critical", host: "db/1" }, true],
  [{ severity: "warning" }, true],
  [{ severity: "info", host: "db" }, false],
  [{ severity: "critical", host: "TEST-a/b" }, false],
  [{}, false],
])("every named label must match, in any case, and a missing one is empty: %o", (labels, matches) => {
  expect(matcherOf({ severity: ["critical", "warning"], host: "!test-*" })(labels)).toBe(matches);
});

test("a label named like a property of every object is missing like any other", () => {
  expect([matcherOf({ constructor: "" })({}), matcherOf({ toString: "f*" })({})]).toEqual([true, false]);
});

test("a glob matches what its regular expression does", () => {
  const textOf = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
  fc.assert(
    fc.property(textOf("aB/*"), textOf("Ab/"), (glob, text) => {
      expect(plainGlob(glob)(text)).toBe(new RegExp(`^${glob.replaceAll("*", ".*")}$`, "i").test(text));
    }),
    { numRuns: 1000 },
  );
});

test("a sender's labels stand beside Causeway's, and never replace them", () => {
  const own = { source: "x", type: "x", urgent: "x", text: "x", host: "db1" };
  const origin = { device: "pump", tags: { ...own, device: "x" } };
  expect(labelsOf({ kind: "reading", measurement: { t: { value: 1 } }, origin }, "shed")).toMatchObject({
    source: "shed",
    type: "reading",
    urgent: "false",
    text: expect.stringMatching(/^pump.*t 1$/),
    device: "pump",
    host: "db1",
  });
  const alert = { name: "DiskFull", state: "firing", severity: "page", labels: { ...own, state: "x", alert: "x" } };
  expect(labelsOf({ kind: "alert", origin: { alert, urgent: true } }, "ops")).toEqual({
    source: "ops",
    type: "alert",
    urgent: "true",
    text: "🔥 DiskFull (page)",
    alert: "DiskFull",
    state: "firing",
    severity: "page",
    host: "db1",
  });
});
