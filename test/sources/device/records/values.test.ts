import fc from "fast-check";
import { expect, test } from "vitest";
import { read, values } from "../../../support/readings.ts";

test.each([
  [
    '{"n": "1,234"}',
    /"n": "1,234" can mean 1234 or 1.234.*decimal: comma/,
    { decimal: "comma" },
    [{ n: { value: "1.234" } }, undefined],
  ],
  [
    "a;n\nx;1.234",
    /^Line 2: .*decimal: point/,
    { decimal: "comma" },
    [{ a: { value: "x" }, n: { value: 1234 } }, undefined],
  ],
  [
    "date,n\n03/04/2026,1",
    /^Line 2: "03\/04\/2026".*date_order/,
    { date_order: "dmy", timezone: "Europe/Berlin" },
    [{ n: { value: 1 } }, Date.UTC(2026, 3, 2, 22)],
  ],
])("%j is ambiguous until a setting settles it", (body, message, settings, result) => {
  expect(() => read(body)).toThrow(message);
  expect(read(body, settings)).toEqual([[...result, undefined]]);
});

test("decimal: comma leaves JSON's own numbers alone, and unquoted decimal commas are refused", () => {
  expect(values('{"n": 1.234}', { decimal: "comma" })).toEqual([{ n: { value: "1.234" } }]);
  expect(() => read("a,b\n1,2\n21,5,3")).toThrow(/^Line 3: It has 3 columns.*decimal comma/);
});

test("a number keeps every digit in every format", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^-?[1-9][0-9]{0,24}(\.[0-9]{1,20})?$/), (number) => {
      const bodies = [
        `{"n": ${number}}`,
        `{"n": "${number}"}`,
        `n=${number}`,
        `m n=${number}`,
        `n,x\n${number},`,
        `[{"n": "n", "v": ${number}}]`,
      ];
      for (const body of bodies) expect(String(values(body)[0].n.value), body).toBe(number);
    }),
  );
});
