import { expect, test } from "vitest";
import { values } from "../../../support/readings.ts";
import { samplesOf } from "../../../support/samples.ts";

test.each([
  [
    'm\\ 1,t=a\\,b s="x, \\"y\\"\n",b=T,u=18446744073709551615u',
    { s: { value: 'x, "y"\n' }, b: { value: true }, u: { value: "18446744073709551615" } },
  ],
])("%s", (body, measurement) => expect(values(body)).toEqual([measurement]));

test("quoted text is text, whatever it says", () => {
  expect(values('ups a="none",b="",c="NaN"')).toEqual([
    { a: { value: "none" }, b: { value: "" }, c: { value: "NaN" } },
  ]);
});

test.each([
  ["m,unit=backup.service restarts=2i,memory=4i", { unit: "backup.service" }, undefined],
  ["m,unit=nginx restarts=2i", { unit: "nginx" }, undefined],
  ["m,unit=backup.service value=2", { unit: "backup.service" }, undefined],
  ["m,unit=C a=1,b=2", { unit: "C" }, undefined],
  ["m,unit=C a=NaN", { unit: "C" }, undefined],
  ["m,unit=C a=1", undefined, "C"],
  ["m,unit=dB value=1", undefined, "dB"],
  ["a=b,k\\=1=v\\ \\,\\=,path=C:\\dir a=1", { "k=1": "v ,=", path: "C:\\dir" }, undefined],
])("the tags of %s", (line, tags, unit) => {
  const [sample] = samplesOf("influx", line);
  expect([sample.tags, sample.values[0]?.unit]).toEqual([tags, unit]);
});

test.each([
  "m,room=a,room=b x=1",
  "m x=1,x=2",
  "m,a=b=c x=1",
  "m,a= x=1",
  "m,a=b",
  "m x=",
  "m x=1,",
  "m x=tRuE",
  "m x=yes",
  "m x=+1",
  "m x=1.5i",
  "m x=-1u",
  "m x=9223372036854775808i",
  "m x=18446744073709551616u",
  "m x=1e309",
  'm x="open',
  "m x=1 1772618400",
  "m x=1 9223372036854775807",
  `${"m".repeat(300)} x=1`,
])("%s is refused with its line", (line) => {
  expect(() => samplesOf("influx", `m x=-9223372036854775808i\n# note\n${line}`)).toThrow(/^Line 3: /);
});

test("failed readings and an unset clock are listed", () => {
  expect(samplesOf("influx", "m a=NaN,b=1,c=-Inf 0")).toMatchObject([
    {
      time: undefined,
      values: [{ quantity: "b" }],
      skipped: ["a (no value)", "c (no value)", expect.stringContaining("clock")],
    },
  ]);
});
