import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseExactJson } from "../src/input/json.ts";
import { tickAt } from "../src/protocol/cron.ts";
import { toMatrixNumber } from "../src/protocol/numbers.ts";
import { readMessage } from "../src/protocol/read.ts";
import { serialiseForWire, toWireJson } from "../src/protocol/wire.ts";
import { CRON, GEO, MEASUREMENT, RDF, VCS } from "./support/constants.ts";

/** The value times 10^80, computed without the code under test. */
function scaled(text) {
  const [mantissa, exponent = 0] = String(text).split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return BigInt(whole + fraction) * 10n ** BigInt(80 + Number(exponent) - fraction.length);
}

describe("numbers", () => {
  test.each([
    ["21.5", "21.5"],
    ["21", 21],
    ["21.50", "21.50"],
    ["-0", 0],
    ["1e3", 1000],
    ["1.5E-3", "0.0015"],
    [".5", "0.5"],
    ["+007", 7],
    ["9007199254740991", 9007199254740991],
    ["9007199254740992", "9007199254740992"],
    ["-1e21", "-1000000000000000000000"],
  ])("%s travels as %j", (written, travelling) => expect(toMatrixNumber(written)).toBe(travelling));

  test("any JSON number keeps its exact value, as a safe integer or as plain decimal text", () => {
    fc.assert(
      fc.property(fc.stringMatching(/^-?(0|[1-9][0-9]{0,24})(\.[0-9]{1,25})?(e-?[1-3]?[0-9])?$/), (written) => {
        const [value] = parseExactJson(`[${written}, "${written}"]`, 32);
        expect(scaled(value)).toBe(scaled(written));
        expect(Number.isSafeInteger(value) || /^-?\d+(\.\d+)?$/.test(value)).toBe(true);
      }),
    );
  });

  test("reading numbers exactly takes what JSON.parse takes, and no more", () => {
    const piece = fc.constantFrom(...'[ ] { } , : "a" " - 0 1 . 1.5 e1 1e2 12345678901234567'.split(" "), " ");
    const around = fc.constantFrom(["", ""], ["[", "]"], ["{", ":1}"], ['{"a":', "}"]);
    const takes = (parse) => {
      try {
        return parse() !== undefined;
      } catch (error) {
        return error.message.includes("exponent");
      }
    };
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 5 }), around, (pieces, [open, close]) => {
        const text = open + pieces.join("") + close;
        expect(takes(() => parseExactJson(text, 32))).toBe(takes(() => JSON.parse(text)));
      }),
      { numRuns: 5000 },
    );
  });

  test("a syntax error is placed in the text as it was sent", () => {
    expect(() => parseExactJson("[1.5, 2.5 3]", 32)).toThrow("line 1, column 11");
  });

  test("the quick way of serialising never lets through what the thorough one would mend", () => {
    const value = fc.array(
      fc.oneof(fc.jsonValue(), fc.double({ noNaN: true, noDefaultInfinity: true }), fc.constant("a\ud800")),
    );
    fc.assert(fc.property(value, (json) => serialiseForWire(json) === JSON.stringify(toWireJson(json))));
  });
});

test("a tick gives each zone's time as the time zone database has it", () => {
  expect(tickAt(Date.UTC(2021, 3, 1), ["America/Toronto"])).toEqual({
    time: { year: 2021, month: 4, day: 1, hour: 0, minute: 0, second: 0 },
    "time-America/Toronto": { year: 2021, month: 3, day: 31, hour: 20, minute: 0, second: 0 },
  });
});

describe("the reader", () => {
  test("reads a commit with a name as a branch", () => {
    expect(readMessage({ [VCS]: { type: "commit", repository: "r", name: "dev" } }).vcs).toEqual({
      type: "branch",
      repository: "r",
      name: "dev",
    });
  });

  test("turns coordinates and bbox back into numbers, and leaves properties alone", () => {
    const feature = (x) => ({
      type: "Feature",
      bbox: [x, 2, x, 2],
      geometry: { type: "Point", coordinates: [x, 2] },
      properties: { coordinates: "1.5" },
    });
    expect(readMessage({ [GEO]: feature("1.5") }).geo).toEqual(feature(1.5));
  });

  test.each([
    [VCS, { type: "tag", repository: "r", name: "v1" }, "vcs.id is required"],
    [VCS, { type: "commit", vcs: "git", repository: "r", id: "a", author: "Ada" }, "vcs.author"],
    [RDF, { "@id": "x", title: "t" }, '"title"'],
    [GEO, { type: "Point", coordinates: [500, 200] }, "longitude 500"],
    [MEASUREMENT, { temperature: 5 }, '"temperature"'],
    [CRON, { time: { year: 2021, month: 2, day: 30, hour: 0, minute: 0, second: 0 } }, "real date"],
  ])("leaves out an invalid %s and says why", (key, value, problem) => {
    expect(readMessage({ [key]: value })).toEqual({ problems: [expect.stringContaining(problem)] });
  });

  test("never throws", () => {
    const content = fc.dictionary(fc.constantFrom(VCS, RDF, GEO, MEASUREMENT, CRON, "causeway.origin"), fc.jsonValue());
    fc.assert(fc.property(content, (value) => Array.isArray(readMessage(value).problems)));
  });
});
