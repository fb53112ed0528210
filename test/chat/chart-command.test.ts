import { expect, test } from "vitest";
import { DAY_MS, HOUR_MS } from "../../src/basics/time.ts";
import { ADA, inThreadOf, OTHER_ROOM, STRANGER, startChat } from "../support/chat.ts";

const HOME = { kind: "measurement", post: "alerts", units: { temperature: "celsius" }, timezone: "Asia/Tokyo" };

async function withReadings(sources = { home: HOME }) {
  const chat = await startChat(sources);
  const time = (agoMs) => new Date(Date.now() - agoMs).toISOString();
  for (const name of Object.keys(sources))
    await chat.server.post(`/measurement/${name}`, [
      { device: "freezer", temperature: -25, time: time(3 * DAY_MS) },
      { device: "attic", humidity: 60, time: time(2 * DAY_MS) },
      { device: "freezer", temperature: -18, time: time(20 * HOUR_MS) },
      { device: "freezer", temperature: -17, mode: "eco", time: time(HOUR_MS) },
    ]);
  await chat.news();
  return chat;
}

test("the team gets a chart of a day or of the period that it names, in the thread where it asked", async () => {
  const chat = await withReadings();
  const asked = chat.type(ADA, "!cause chart Frezer temp");
  const [{ content }, ...others] = await chat.news();
  expect([content.msgtype, content["m.mentions"], content["m.relates_to"], others]).toEqual([
    "m.image",
    {},
    undefined,
    [],
  ]);
  expect(content.body).toMatch(/^Chart of freezer: temperature, .*, Asia\/Tokyo: -18 to -17 °C\.$/);
  expect(chat.server.homeserver.files.get(content.url)).toHaveLength(content.info.size);

  chat.type(ADA, "!cause chart temperature for the last month", inThreadOf(asked));
  const [{ content: longer }] = await chat.news();
  expect(longer.body).toMatch(/: -25 to -17 °C\. The setting "history" keeps readings for 7 days\.$/);
  expect(longer["m.relates_to"]).toMatchObject({ rel_type: "m.thread", event_id: asked.event_id });
});

test("where there is no chart, the answer says why, and what there is", async () => {
  const chat = await withReadings({
    home: HOME,
    boat: { ...HOME, post: "board", history: "off", rooms: ["!boat:stand.in"] },
  });
  for (const [command, answer, sender = ADA, room] of [
    ["", /^Usage: .*chart WHAT \[PERIOD\]/],
    [
      "oven 7d",
      /^No reading here matches "oven"\. Devices: attic, freezer\. Quantities: humidity, mode, temperature\.$/,
    ],
    ["freezer 3 fortnights", /A period is written like 24h/],
    [
      "attic",
      /^There is nothing to draw\. No readings in this period: attic humidity\. .* The latest reading is from 2/,
    ],
    ["mode", /^There is nothing to draw\. Only the latest value is kept of: freezer mode\. "!cause now" shows it\.$/],
    ["freezer 2001-01-01", /^That is too long ago\. The setting "history" keeps readings for 7 days\.$/],
    ["freezer 2999-01-01", /^The period "2999-01-01" holds no time that has passed/],
    ["freezer", /^Only Causeway's admins and team/, STRANGER],
    ["freezer", /^No source of readings posts to this room\.$/, ADA, OTHER_ROOM],
  ])
    expect(await chat.ask(sender, `chart ${command}`, {}, room)).toEqual([expect.stringMatching(answer)]);
  expect(await chat.ask(ADA, "chart freezer", {}, "!boat:stand.in")).toContain(
    'The source boat has "history: off", so there are no past readings to draw.',
  );
});

test("a command that is handled again after a crash has one answer, whatever has been reported since", async () => {
  const chat = await withReadings();
  const commands = [chat.type(ADA, "!cause chart freezer"), chat.type(ADA, "!cause chart oven")];
  expect(await chat.news()).toHaveLength(2);
  await chat.server.post("/measurement/home", { device: "oven", temperature: 200 });
  await chat.news();
  for (const command of commands) {
    await chat.handleAgain(command);
    expect(await chat.news()).toEqual([]);
  }
});
