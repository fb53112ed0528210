import fc from "fast-check";
import { expect, test } from "vitest";
import { lineProtocol } from "../../../../src/sources/device/formats/line-protocol.ts";
import { SECRET } from "../../../support/constants.ts";
import { startDevices, T } from "../../../support/devices.ts";
import { causesOf } from "../../../support/readings.ts";

const ODD_LINES = [
  "air,device=attic t=7 12000000000",
  "gps,device=van lat=91,lon=200",
  `log,device=hall text="${"x".repeat(60_000)}"`,
  `air,device=attic,note=${"x".repeat(2000)} t=7`,
  'air,device=attic note="one\nair t=666\n",t=4,5',
];
const WRITES = [
  ["/write?db=shed", 422],
  ["/api/v2/write?bucket=shed", 422],
  ["/api/v3/write_lp?db=shed&precision=nanosecond", 400],
];

test.each(WRITES)("%s stores the good lines of a batch, and names the others", async (url, status) => {
  const server = await startDevices();
  const answer = await server.post(url, ["air,device=hall t=1", ...ODD_LINES, "air,device=den t=2"].join("\n"));
  expect(answer.status).toBe(status);
  expect(answer.body.message.match(/^Line \d+/gm)).toEqual([2, 3, 4, 5, 6].map((line) => `Line ${line}`));
  expect(await server.bodies()).toEqual(["hall (group air): t 1", "den (group air): t 2"]);
});

test.each(["/measurement/shed", "/api/v3/write_lp?db=shed&accept_partial=false"])(
  "%s stores nothing of a batch with a bad line",
  async (url) => {
    const server = await startDevices();
    expect((await server.post(url, `air t=1\n${ODD_LINES[1]}`)).status).toBe(422);
    expect(await server.stored()).toEqual([]);
  },
);

test("a rejected line shows no secret", async () => {
  const server = await startDevices();
  const { body } = await server.post("/write?db=shed", `air t=1\nair ${SECRET}=x`);
  expect(body.message).toContain("Line 2");
  expect(body.message).not.toContain(SECRET);
});

test.each([
  ["", T / 1000],
  ["", T],
  ["&precision=auto", `${T}000`],
  ["", `${T}000000`],
  ["&precision=second", T / 1000],
  ["&precision=microsecond", `${T}000`],
])("version 3 with %j reads the time %s", async (query, stamp) => {
  const server = await startDevices();
  expect((await server.post(`/api/v3/write_lp?db=shed${query}`, `air t=1 ${stamp}`)).status).toBe(204);
  expect((await server.room())[0]["causeway.origin"].observed_at).toBe(T);
});

test("whatever stands between two good lines, both are read", () => {
  const junk = fc.string({ unit: fc.constantFrom(..."a1 ,=\\#é") });
  fc.assert(
    fc.property(fc.array(junk), (lines) => {
      const text = ["first n=1", ...lines, "last n=2"].join("\n");
      const groups = [...lineProtocol.parse({ text, query: {}, rejected: [] }, {})].map(
        ({ values }) => values[0].group,
      );
      expect([groups[0], groups.at(-1)]).toEqual(["first", "last"]);
    }),
  );
});

test("InfluxDB's annotated CSV gives its points, from each of its tables", () => {
  const span = "2025-12-31T00:00:00Z,2026-01-02T00:00:00Z";
  const table = (type, row) => [
    "#group,false,false,true,true,false,false,true,true,true",
    `#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,${type},string,string,string`,
    "#default,_result,,,,,,,,",
    ",result,table,_start,_stop,_time,_value,_field,_measurement,host",
    `,,0,${span},2026-01-01T00:00:00Z,${row},air,shed`,
    "",
  ];
  const causes = causesOf([...table("double", "4.5,temp"), ...table("boolean", "true,open")].join("\r\n"));
  expect(causes.map(({ measurement, origin }) => [measurement, origin])).toEqual([
    [
      { temp: { value: "4.5" }, open: { value: true } },
      { device: "shed", observed_at: T, tags: { group: "air" } },
    ],
  ]);
});

test("annotations above an ordinary table are passed over", () => {
  const [{ measurement }] = causesOf("#group,false,false\n#datatype,tag,double\ndevice,n\nshed,4");
  expect(measurement).toEqual({ n: { value: 4 } });
});
