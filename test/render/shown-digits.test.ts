import fc from "fast-check";
import { expect, test } from "vitest";
import { compare } from "../../src/protocol/decimal.ts";
import { toMatrixNumber } from "../../src/protocol/numbers.ts";
import { shownDigits } from "../../src/render/shown-digits.ts";

test.each([
  ["95.12345678901234", 90, "95.12"],
  ["21.500000000000004", 20, "21.5"],
  ["99.99999", 20, "100"],
  ["21.125", 20, "21.125"],
  ["21.50", 20, "21.50"],
  ["0.000123456", 0, "0.000123"],
  ["-11.99996", -12, "-11.99996"],
  ["12345678901234567890", 0, "12345678901234567890"],
])("%s against %d reads %s", (value, limit, shown) => expect(shownDigits(value, [limit])).toBe(shown));

test("a shown number is on the same side of its limit as the exact one, and close to it", () => {
  const offset = fc.tuple(fc.integer({ min: -99999, max: 99999 }), fc.integer({ min: 0, max: 14 }));
  fc.assert(
    fc.property(fc.integer({ min: -9999, max: 9999 }), offset, (tenths, [digits, scale]) => {
      const [limit, value] = [tenths / 10, toMatrixNumber(tenths / 10 + digits / 10 ** scale)];
      const shown = shownDigits(value, [limit]);
      expect(compare(shown, limit)).toBe(compare(value, limit));
      expect(Math.abs(Number(shown) - Number(value))).toBeLessThan(0.0051);
    }),
    { numRuns: 1000 },
  );
});
