import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../src/basics/refusal.ts";
import { withIdsOfPills } from "../../src/chat/pills.ts";
import { labelsIn, shownLabels } from "../../src/chat/typed-labels.ts";
import { valueIn } from "../../src/chat/typed-value.ts";

test.each([
  ["text", "text", "Tea: it's #1", "Tea: it's #1"],
  ["text", "text", "“default”", "default"],
  ["text", "text", "DEFAULT", null],
  ["digest", "text", "`0 9 * * 1-5`", "0 9 * * 1-5"],
  ["template", "code", "[{{ a | append: ‘x’ }}](https://e.org) it’s", "[{{ a | append: 'x' }}](https://e.org) it’s"],
  ["template", "code", "```liquid\na\nb\n```", "a\nb"],
  ["rooms", "words", "#a:e.org, !b:e.org", ["#a:e.org", "!b:e.org"]],
  ["rooms", "words", "[#a:e.org,  “#b:e.org”, !c:e.org]", ["#a:e.org", "#b:e.org", "!c:e.org"]],
  ["notify", "words", "- @a:e.org\n- room", ["@a:e.org", "room"]],
  ["notify", "words", "[]", []],
  ["notify", "words", "none", "off"],
  ["branches", "lines", "main release/* !*-wip", ["main", "release/*", "!*-wip"]],
  ["branches", "lines", "'none'", ["none"]],
  ["topics", "lines", 'a/# "b c/#"', ["a/#", "b c/#"]],
  ["quiet", "lines", "Mon-Fri 18:00-08:00, Sat-Sun", ["Mon-Fri 18:00-08:00", "Sat-Sun"]],
  ["quiet", "lines", "„22:00-07:00“ „Sat“", ["22:00-07:00", "Sat"]],
  ["match", "yaml", "host=db*,web severity!=info", { host: ["db*", "web"], severity: ["!info"] }],
  ["match", "yaml", "host: !test-*\ntext: *a b*", { host: "!test-*", text: "*a b*" }],
  ["match", "yaml", '{text: "a, #1:  b"}', { text: "a, #1:  b" }],
  ["match", "yaml", "text: issue #1", { text: "issue #1" }],
  ["escalate", "yaml", "{after: 10m, notify: [@a:e.org, @room]}", { after: "10m", notify: ["@a:e.org", "@room"] }],
  ["routes", "yaml", "-   match:\n      a: b\n    rooms: #r:e.org", [{ match: { a: "b" }, rooms: "#r:e.org" }]],
])("for %s (%s), %j means %j", (key, control, typed, value) => {
  expect(valueIn(typed, key, control)).toEqual(value);
});

test("a room or a user that was picked from a list means its id", () => {
  const pill = (id, name) => `<a href="https://matrix.to/#/${id}">${name}</a>`;
  const formatted_body = `<mx-reply>${pill("@x:e.org", "room")}</mx-reply>${pill("%40ada%3Ae.org", "Ada &amp; Co")} room ${pill("@bob:e.org", "bob")}`;
  expect(withIdsOfPills("Ada & Co room @bob:e.org", { formatted_body })).toBe("@ada:e.org room @bob:e.org");
  const inOtherForms = `<a class="pill" href='matrix:u/ada:e.org'><b>Ada</b></a> <a href="matrix:r/dev:e.org">Dev</a>`;
  expect(withIdsOfPills("Ada Dev", { formatted_body: inOtherForms })).toBe("@ada:e.org #dev:e.org");
  expect(withIdsOfPills("[Dev](https://matrix.to/#/#dev:e.org)", {})).toBe("#dev:e.org");
});

test("labels that a reply shows mean the same when they are typed again", () => {
  const glob = fc.string({ unit: fc.constantFrom(..."ab*! ,='é<") });
  const labels = fc.dictionary(fc.constantFrom("host", "text", "a.b"), fc.array(glob, { minLength: 1 }));
  fc.assert(fc.property(labels, (match) => void expect(labelsIn(shownLabels(match))).toEqual(match)));
});

test("any text is either a value or refused with a reason", () => {
  const typed = fc.string({ unit: fc.constantFrom(..."a:,[]{}#@!*&-=“\"'`\n ") });
  fc.assert(
    fc.property(typed, fc.constantFrom("words", "lines", "yaml", "code"), (text, control) => {
      try {
        expect(valueIn(text, "match", control)).not.toBeUndefined();
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
      }
    }),
  );
});
