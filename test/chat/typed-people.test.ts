import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../src/basics/refusal.ts";
import { leadingPeople, usersInPills } from "../../src/chat/typed-people.ts";
import { BOB, pill } from "../support/reminders.ts";

const [ME, EVE] = ["@me:example.org", "@eve:example.org:8448"];
const read = (text, html = "") => leadingPeople(text, usersInPills({ formatted_body: html }), ME);

test.each([
  ["tomorrow", "", []],
  ["Me tomorrow", "", [ME]],
  ["@room tomorrow", "", ["room"]],
  ["the room: tomorrow", "", ["room"]],
  [`${BOB}, ${EVE} and me tomorrow`, "", [BOB, EVE, ME]],
  [`${BOB}: tomorrow`, "", [BOB]],
  ["Bob Smith tomorrow", pill(BOB, "Bob Smith"), [BOB]],
  ["@Bob Smith tomorrow", pill(BOB, "Bob Smith"), [BOB]],
  ["@[Bob Smith] tomorrow", pill(encodeURIComponent(BOB), "@[Bob Smith]"), [BOB]],
  ["B&B <3 tomorrow", pill(BOB, "B&amp;B &lt;3"), [BOB]],
  ["Bob Bob tomorrow", pill(BOB, "Bob") + pill(EVE, "Bob"), [BOB, EVE]],
  ["Room Service tomorrow", pill(BOB, "Room Service"), [BOB]],
  ["Bob tomorrow", `<mx-reply>${pill(EVE, "Bob")}</mx-reply>${pill(BOB, "Bob")}`, [BOB]],
  ["Bob tomorrow", '<a href="matrix:u/bob:example.org?action=chat">Bob</a>', [BOB]],
  [`[Bob (away)](https://matrix.to/#/${BOB}) tomorrow`, "", [BOB]],
  [`https://matrix.to/#/${BOB} tomorrow`, "", [BOB]],
])("%s names its people", (text, html, people) => {
  expect(read(text, html)).toEqual({ people, rest: "tomorrow" });
});

test.each(["meeting at noon", "Bob's birthday on 1 May", "and so on", "use it at noon"])("%s names nobody", (text) =>
  expect(read(text, pill(BOB, "Bob"))).toEqual({ people: [], rest: text }),
);

test("after another name, the word room names the room only with an @, a comma or an and", () => {
  expect(read("me room 5 is booked")).toEqual({ people: [ME], rest: "room 5 is booked" });
  for (const text of ["me @room", "me, room", "me and the room"]) expect(read(text).people).toEqual([ME, "room"]);
});

test("a name that is no user's gets a question", () => {
  expect(() => read("me and @bob tomorrow")).toThrow('Who is "@bob"?');
});

test("any display name is taken as its user, and leaves the rest as it was", () => {
  const name = fc.string({ unit: "grapheme", minLength: 1 }).filter((text) => /^[^\s@](.*\S)?$/s.test(text));
  fc.assert(
    fc.property(name, (label) => {
      const found = leadingPeople(`${label} in 5 minutes`, [{ label, user: BOB }], ME);
      expect(found).toEqual({ people: [BOB], rest: "in 5 minutes" });
    }),
  );
});

test("any text gives its own end as the rest, or a refusal", () => {
  const piece = fc.oneof(
    fc.string(),
    fc.constantFrom("me", " ", ",", "and", BOB, "[", "](", ")", "https://matrix.to/#/@%"),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const text = pieces.join("");
      try {
        return text.trim().endsWith(read(text, text).rest);
      } catch (error) {
        return error instanceof Refusal;
      }
    }),
  );
});
