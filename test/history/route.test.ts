import fc from "fast-check";
import { expect, test } from "vitest";
import { HOUR_MS } from "../../src/basics/time.ts";
import { textCell } from "../../src/history/csv.ts";
import { periodOfQuery } from "../../src/history/query-period.ts";
import { TOKEN } from "../support/admin.ts";
import { startServer } from "../support/server.ts";

const START = Math.floor(Date.now() / HOUR_MS - 3) * HOUR_MS;
const iso = (minutes) => new Date(START + minutes * 60_000).toISOString();

async function start(limits = {}) {
  const server = await startServer(
    {
      home: { kind: "measurement", names: { "0xAB": "Big freezer" }, fields: ["none"] },
      shed: { kind: "measurement", fields: ["none"] },
      notes: { kind: "message" },
    },
    { server: { admin_token: TOKEN }, limits },
  );
  const readings = [-18, -20, -10].map((t, index) => ({ device: "0xab", time: iso(index), temperature: `${t} °C` }));
  await server.post("/measurement/home", [...readings, { device: "Hall", water_leak: false, mode: "eco" }]);
  await server.post("/measurement/shed", { temperature: 4 });
  return { server, get: (query) => server.admin("GET", `/admin/history?${query}`) };
}

test("a series has its figures, its points, and its device's name and id", async () => {
  const { get } = await start();
  const point = (minutes, value) => {
    const at = Date.parse(iso(minutes));
    return { at, last_at: at, min: value, max: value, mean: value, count: 1 };
  };
  expect((await get("source=home&device=0xab&quantity=temperature&from=&to=")).body).toEqual({
    series: [
      {
        ...{ source: "home", device: "Big freezer", device_id: "0xab", tags: {}, quantity: "temperature" },
        ...{ type: "number", unit: "celsius", min: -20, max: -10, mean: -16, count: 3 },
        latest: { at: Date.parse(iso(2)), value: -10 },
        points: [point(0, -18), point(1, -20), point(2, -10)],
      },
    ],
  });
  expect((await get("device=0xab&points=1")).body.series[0].points).toMatchObject([{ min: -20, max: -10, count: 3 }]);
});

test("series are found by source, by a device's id or name, by quantity and by period", async () => {
  const { get } = await start();
  const found = async (query) =>
    (await get(query)).body.series.map(({ device, quantity, count }) => `${device} ${quantity} ${count}`);
  expect(await found("")).toEqual([
    "Big freezer temperature 3",
    "Hall mode 0",
    "Hall water_leak 1",
    "null temperature 1",
  ]);
  for (const device of ["0xAB", "Big+freezer", "big_FREEZER"])
    expect(await found(`device=${device}`)).toEqual(["Big freezer temperature 3"]);
  expect(await found("quantity=Water+leak")).toEqual(["Hall water_leak 1"]);
  expect(await found("source=shed")).toEqual(["null temperature 1"]);
  expect(await found(`from=${iso(1)}&to=${iso(2)}`)).toEqual(["Big freezer temperature 1"]);
  expect([await found("device=freezer"), await found("device=%25")]).toEqual([[], []]);
});

test.each([
  ["source=nope", 404, 'no source named "nope"'],
  ["source=notes", 422, "is a message source"],
  ["devise=a", 422, 'Did you mean "device"?'],
  ["device=a&device=b", 422, "must be given once"],
  ["from=soon", 422, 'from="soon" is no time'],
  ["from=1h&to=2h", 422, "is later than"],
  ["format=xml", 422, "format"],
  ["points=0", 422, "must be at least 1"],
])("%s is refused, with the reason", async (query, status, reason) => {
  expect(await (await start()).get(query)).toMatchObject({
    status,
    body: { message: expect.stringContaining(reason) },
  });
});

test("the answer names a source that has reached its limit on series", async () => {
  const { body } = await (await start({ series: 2 })).get("");
  expect([body.series.length, body.full]).toEqual([3, ["home"]]);
});

test("CSV has a row for each point, in which a negative number stays a number and a name is no formula", async () => {
  const { server, get } = await start();
  await server.post("/measurement/home", { device: '=HYPERLINK("x","y")', time: iso(0), "@t": -1 });
  const { headers, body } = await get(`source=home&format=CSV&to=${iso(1)}`);
  const formula = `"'=HYPERLINK(""x"",""y"")"`;
  expect([headers["content-type"], body.split("\r\n")]).toEqual([
    "text/csv; charset=utf-8",
    [
      "time,source,device,device_id,tags,quantity,unit,mean,min,max,count",
      `${iso(0)},home,${formula},${formula},,'@t,,-1,-1,-1,1`,
      `${iso(0)},home,Big freezer,0xab,,temperature,celsius,-18,-18,-18,1`,
      "",
    ],
  ]);
});

test("no text starts a formula or a row, also where a spreadsheet splits at semicolons and tabs", () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@＝;,"\t\r\n \u00a0\ufeffa1') });
  fc.assert(
    fc.property(text, (given) => {
      const cell = textCell(given);
      expect(cell).toMatch(/^(?:[^",\r\n]*|"(?:[^"\r\n]|"")*")$/);
      for (const part of cell.split(/[;\t]/)) expect(part).not.toMatch(/^[\s"]*[=+\-@＝]/);
    }),
    { numRuns: 2000 },
  );
});

const NOW = Date.parse("2027-03-10T12:00:00Z");

test.each([
  ["2027-03-09T08:30:00Z", "2027-03-09T08:30Z"],
  ["2027-03-09T08:30:00.250 02:00", "2027-03-09T06:30:00.250Z"],
  ["2027-03-09 08:30", "2027-03-09T07:30Z"],
  ["2030-01-01T00:00Z", "2030-01-01T00:00Z"],
  ["1804579200", "2027-03-09T08:00Z"],
  ["1804579200123", "2027-03-09T08:00:00.123Z"],
  ["0", "1970-01-01T00:00Z"],
  ...["6h", "-6h", "now-6h", "6 Hours ago", "5h60m"].map((text) => [text, "2027-03-10T06:00Z"]),
  ["1y", "2026-03-10T12:00Z"],
  ["09:15", "2027-03-10T08:15Z"],
  ["2027-03-09", "2027-03-08T23:00Z", "2027-03-09T23:00Z"],
  ["Yesterday", "2027-03-08T23:00Z", "2027-03-09T23:00Z"],
])("in Berlin, from and to of %s are %s", (text, from, to = from) => {
  const read = (edge) => periodOfQuery({ [edge]: text }, "Europe/Berlin", NOW)[edge];
  expect([read("from"), read("to")]).toEqual([Date.parse(from), Date.parse(to)]);
});

test("to=now includes a reading of this very moment", () => {
  expect(periodOfQuery({ to: "now" }, "UTC", NOW).to).toBeGreaterThan(NOW);
});

test("any text gives a period or a refusal that names it", () => {
  const piece = fc.constantFrom("1", "99999999999999999", "-", " ", "h", "y", "now", "2027-01-01", "T", ":", "to", ".");
  fc.assert(
    fc.property(fc.string({ unit: piece }), fc.constantFrom("from", "to"), (text, edge) => {
      try {
        expect(periodOfQuery({ [edge]: text }, "Europe/Berlin", NOW)[edge]).not.toBeNaN();
      } catch (error) {
        expect(error).toMatchObject({ code: "invalid", message: expect.stringContaining(`${edge}=`) });
      }
    }),
    { numRuns: 2000 },
  );
});
