import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../src/basics/refusal.ts";
import { encodeForm, parseForm } from "../../src/input/form.ts";

const text = fc.string({ unit: "grapheme" });

test("whatever an encoder writes comes back, with or without fields of free text", () => {
  fc.assert(
    fc.property(text, text, fc.constantFrom(undefined, ["text"]), (first, second, names) => {
      const fields = { text: first, other: second };
      expect(parseForm(new URLSearchParams(fields).toString(), names)).toEqual(fields);
    }),
  );
});

test("any text gives fields or a refusal", () => {
  const pieces = fc.array(fc.constantFrom("&", "=", "%", "%E9", "%C3", "%A9", "+", " ", "text", "é", "\ud83d"));
  fc.assert(
    fc.property(pieces, (parts) => {
      try {
        expect(Object.values(parseForm(parts.join(""), ["text"])).every((value) => typeof value === "string")).toBe(
          true,
        );
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
      }
    }),
  );
});

test("a name that comes twice loses neither value", () => {
  expect(parseForm("t=1&t=1&t=2")).toEqual({ t: "1", t_2: "2" });
});

test("a form is encoded as URLSearchParams does it, wherever a piece of it ends", () => {
  const text = fc.string({ unit: "binary" });
  const long = fc.tuple(fc.integer({ min: 4090, max: 4096 }), text).map(([length, end]) => "a".repeat(length) + end);
  fc.assert(
    fc.property(fc.array(fc.tuple(text, fc.oneof(text, long))), (pairs) => {
      const fields = new URLSearchParams(pairs);
      expect(String(encodeForm(fields))).toBe(String(fields));
    }),
  );
});
