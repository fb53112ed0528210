import { expect, test } from "vitest";
import { ADA, OTHER_ROOM, STRANGER, startChat } from "../support/chat.ts";

async function start(home = {}, others = {}) {
  const chat = await startChat({ home: { kind: "measurement", post: "alerts", ...home }, ...others });
  const report = async (source, values) => {
    await chat.server.post(`/measurement/${source}`, values);
    await chat.news();
  };
  await report("home", { device: "0x01", temperature: "-18 °C", battery: "90 %" });
  await report("home", { device: "shed", temperature: "4.5 °C" });
  return { ...chat, report };
}
const withoutAges = (answers) => answers.map((answer) => answer.replace(/ — (just now|\d+ \w+ ago)/g, ""));

test("now gives every device's latest values, or those that were asked for", async () => {
  const { ask } = await start({ names: { "0x01": "Freezer" } });
  expect(withoutAges(await ask(ADA, "now"))).toEqual([
    "Freezer: temperature -18 °C · battery 90 %\nshed: temperature 4.5 °C",
  ]);
  expect(withoutAges(await ask(ADA, "Now “temp” in the freezer?"))).toEqual(["Freezer: temperature -18 °C"]);
  expect(await ask(ADA, "now garage")).toEqual([
    'No reading here matches "garage". Devices: Freezer, shed. Quantities: temperature, battery.',
  ]);
});

test("a quantity that changes its kind shows only its newest value, and one with two kinds of unit shows both", async () => {
  const { ask, report } = await start();
  const first = Date.now() - 10_000;
  const steps = [21.5, "error", "70 %", "3 V"];
  const answers = [];
  for (const [index, level] of steps.entries()) {
    await report("home", { device: "tank", level, time: first + index });
    answers.push(...withoutAges(await ask(ADA, "now tank")).map((line) => line.slice(6).split(" · ").sort()));
  }
  expect(answers).toEqual([["level 21.5"], ["level error"], ["level 70 %"], ["level 3 V", "level 70 %"]]);
});

test("now names the sources where there are several, and knows nothing of other rooms", async () => {
  const others = { garden: { kind: "measurement" }, vault: { kind: "measurement", rooms: [OTHER_ROOM] } };
  const { ask, report } = await start({ fields: ["temperature"] }, others);
  await report("garden", { device: "bed", moisture: "30 %" });
  await report("vault", { device: "safe", open: true });
  expect(withoutAges(await ask(ADA, "now"))).toEqual([
    "📋 home\n0x01: temperature -18 °C\nshed: temperature 4.5 °C\n📋 garden\nbed: moisture 30 %",
  ]);
  expect(await ask(ADA, "now safe")).toEqual([expect.not.stringMatching(/Devices:.*(safe|open|battery)/)]);
});

test("now says why there is nothing to show, and is not for strangers", async () => {
  const { ask } = await start({ history: "off" });
  expect(await ask(ADA, "now")).toEqual([expect.stringContaining('"history: off"')]);
  expect(await ask(ADA, "now", {}, OTHER_ROOM)).toEqual(["No source of readings posts to this room."]);
  expect(await ask(STRANGER, "now")).toEqual([expect.stringContaining("Only Causeway's admins and team")]);
});
