import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { celsius } from "../../../support/devices.ts";
import { read, values } from "../../../support/readings.ts";
import { samplesOf } from "../../../support/samples.ts";

test.each([["temperature\n21,5", { temperature: { value: "21.5" } }]])("%s", (body, measurement) =>
  expect(values(body)).toEqual([measurement]),
);

describe("CSV as people save it", () => {
  const TABLE =
    "time,device,temperature (°C),pressure\n2026-04-13T10:00:00Z,Küche,21.5,1013.2\n2026-04-03T10:00:00Z,Küche,-3.25,\n";
  const SEMICOLONS = TABLE.replaceAll(",", ";").replaceAll(".", ",");
  test.each([
    ["clean", TABLE],
    ["with a BOM and CRLF", `\ufeff${TABLE.replaceAll("\n", "\r\n")}`],
    ["in UTF-16 with tabs", Buffer.from(`\ufeff${TABLE.replaceAll(",", "\t")}`, "utf16le")],
    ["in windows-1252", Buffer.from(TABLE, "latin1")],
    ["with semicolons and decimal commas", SEMICOLONS.replace("1013", "1.013")],
    ["with Excel's hint", `sep=;\n${SEMICOLONS}`],
    ["with a title and empty rows", `Weather, April;;;\nExported;2026-05-01;;\n;;;\n${SEMICOLONS}\n;;;\n`],
    ["with capitals and spaces", TABLE.replace("time,device,temperature", "Time , DEVICE, TEMPERATURE")],
    ["with units in a row of their own", TABLE.replace(" (°C),pressure", ",pressure\n,,°C,")],
    ["with dates whose order another row settles", TABLE.replace(/2026-04-(\d\d)T10:00:00Z/g, "$1/04/2026 10:00")],
    ["with American dates", TABLE.replace(/2026-04-(\d\d)T10:00:00Z/g, "4/$1/26 10:00 AM")],
  ])("%s", (_name, body) => {
    expect(read(body)).toEqual([
      [{ temperature: celsius("21.5"), pressure: { value: "1013.2" } }, Date.UTC(2026, 3, 13, 10), "Küche"],
      [{ temperature: celsius("-3.25") }, Date.UTC(2026, 3, 3, 10), "Küche"],
    ]);
  });
});

test.each([
  ["1-wire", "humidity"],
  ["2.5um", "10um"],
  ["2m temp", "10m wind"],
  ["2m", "10m"],
  ["1", "2"],
])("columns named %s and %s", (one, other) => {
  expect(read(`time,${one},${other}\n2026-03-04T10:00:00Z,14,3\n`)).toEqual([
    [{ [one]: { value: 14 }, [other]: { value: 3 } }, Date.UTC(2026, 2, 4, 10), undefined],
  ]);
});

test.each([
  ["Timestamp,n\n46085.5,1", Date.UTC(2026, 2, 4, 12)],
  ["time;n\n46085,416666667;1", Date.UTC(2026, 2, 4, 10)],
  ["date,n\n46085,1", Date.UTC(2026, 2, 4)],
  ["date,time,n\n46085,0.75,1", Date.UTC(2026, 2, 4, 18)],
  ["time,n\n46085,1", undefined],
  ["time,n\n46085.5,1\n12.5,2", undefined],
])("a spreadsheet's count of days: %j", (body, time) => expect(read(body)[0][1]).toBe(time));

test.each([
  ["time,temperature,humidity\n", "no rows"],
  ["Weather\ntime;temperature;humidity\n", "no rows"],
  ["time,temperature\n,°C\n", "no rows"],
  ["shed,19.5\nloft,20.5\n", "needs a header"],
  ["2026-03-04T10:00:00Z,shed,19.5\n2026-03-04T11:00:00Z,shed,20\n", "needs a header"],
  ['a,b\n1,2\n"3,4\n', "Line 3: The CSV is broken"],
  [`${"n".repeat(300)},b\n1,2`, "longer than 256"],
  [`${"a,".repeat(1001)}\n1`, "more than 1000 columns"],
])("refusal %#", (body, message) => expect(() => read(body)).toThrow(message));

test("rows that make no message count towards a limit too", () => {
  expect(() => samplesOf("csv", `t\n${"-\n".repeat(30_001)}`)).toThrow("may have 30000 rows");
});

test("what is left out is listed", () => {
  const [{ skipped }] = samplesOf("csv", "Export\n,state,mode\nx,on,eco\n# paused\n");
  expect(skipped).toEqual(["line 1 (above the header)", "line 4 (comment)", "column 1 (no name in the header)"]);
  expect(values("status\nok\nok\nfailed")).toHaveLength(3);
});

test("a table gives the same result however a spreadsheet saves it", () => {
  const names = fc.shuffledSubarray(["flow", "2.5um", "1-wire", "2m temp", "höhe", "a,b"], { minLength: 1 });
  const row = fc.record({
    note: fc.constantFrom("ok", 'say "hi"', "a;b", "x, y", "two\nlines"),
    numbers: fc.array(fc.stringMatching(/^-?[1-9]\d{0,3}(\.\d{1,2})?$/), { minLength: 6, maxLength: 6 }),
  });
  const saving = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t"),
    mark: fc.constantFrom(".", ","),
    end: fc.constantFrom("\n", "\r\n", "\r"),
    encoding: fc.constantFrom("utf8", "utf16le", "latin1"),
    quotesAll: fc.boolean(),
    isSerial: fc.boolean(),
    hasTitle: fc.boolean(),
    padding: fc.nat(2),
  });
  fc.assert(
    fc.property(names, fc.array(row, { minLength: 1, maxLength: 40 }), saving, (columns, rows, how) => {
      const timeOf = (index) => Date.UTC(2026, 2, 4, index);
      const decimal = (number) => String(number).replace(".", how.mark);
      const table = [
        ...(how.hasTitle ? [["Export"], []] : []),
        ["timestamp", "note", ...columns],
        ...rows.map(({ note, numbers }, index) => [
          how.isSerial ? decimal((46085 + index / 24).toFixed(8)) : new Date(timeOf(index)).toISOString(),
          note,
          ...columns.map((_, column) => decimal(numbers[column])),
        ]),
      ];
      const saved = (cell) =>
        how.quotesAll || cell.includes(how.delimiter) || /["\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
      const text = table
        .map((cells) => Array.from({ length: columns.length + 2 + how.padding }, (_, at) => saved(cells[at] ?? "")))
        .map((cells) => cells.join(how.delimiter) + how.end)
        .join("");
      const found = read(Buffer.from(how.encoding === "latin1" ? text : `\ufeff${text}`, how.encoding));
      expect(
        found.map(([each, time]) => [time, each.note.value, ...columns.map((name) => `${each[name].value}`)]),
      ).toEqual(rows.map(({ note, numbers }, index) => [timeOf(index), note, ...numbers.slice(0, columns.length)]));
    }),
    { numRuns: 300, seed: 15 },
  );
});
