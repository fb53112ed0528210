import { expect, test } from "vitest";
import { read, values } from "../../support/readings.ts";

test.each([
  ['// exported\n{"a": 1}', "not valid JSON"],
  ["date,n\n2026-02-30,1", 'Line 2: "2026-02-30" is not a date'],
  [
    Buffer.concat([Buffer.from("device,n\nKüche,1\nB"), Buffer.from([0xfc]), Buffer.from("ro,2")]),
    "Line 3 has a byte that is not UTF-8",
  ],
  [Buffer.from("device,n\n\xca\xf3\xf5\xed\xff,1", "latin1"), "name its charset"],
])("what could only be misread is refused: %#", (body, message) => expect(() => read(body)).toThrow(message));

test("a large batch is read without overflowing the stack, and what would multiply is refused", () => {
  expect(() => read(`{"data": [${Array(130_000).fill("{}")}]}`)).not.toThrow();
  expect(() => read(`{"${"n".repeat(300)}": [1]}`)).toThrow("longer than 256");
  expect(() => read(JSON.stringify({ n: 1, tags: { ...Array(101).fill("x") } }))).toThrow("more than 100 tags");
  expect(
    values(`{"a": 1,${" ".repeat(500_000)}"hook": "https://h/m/a-long-secret"}`, { secret: ["a-long-secret"] }),
  ).toEqual([{ a: { value: 1 } }]);
});
