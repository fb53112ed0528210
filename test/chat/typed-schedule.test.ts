import { expect, onTestFinished, test, vi } from "vitest";
import { ADMIN, startChat } from "../support/chat.ts";

/** On a Wednesday, at about 11:00 in Berlin. */
async function start() {
  const [realNow, ahead] = [Date.now, Date.parse("2038-01-06T10:00Z") - Date.now()];
  const moved = vi.spyOn(Date, "now").mockImplementation(() => realNow() + ahead);
  onTestFinished(() => moved.mockRestore());
  const { server, ask } = await startChat({}, { defaults: { timezone: "Europe/Berlin" } });
  const shown = async (name) => (await server.admin("GET", `/admin/sources/${name}`)).body;
  return { server, shown, ask: async (command) => (await ask(ADMIN, command)).join("\n") };
}

test("a schedule that is typed in words is stored as dates, gets its start, and is said back", async () => {
  const { ask, shown } = await start();
  expect(await ask("cron tea “tomorrow at 9:00” Tea time")).toBe(
    "tea runs next at 2038-01-07 09:00 Europe/Berlin, that is: once, on Thursday 2038-01-07 at 09:00 (Europe/Berlin).",
  );
  expect((await shown("tea")).settings).toMatchObject({ schedule: "2038-01-07 09:00", text: "Tea time" });
  await ask('cron retro "every other Friday at 3pm until 25 January" Asia/Tokyo');
  expect(await shown("retro")).toMatchObject({
    settings: { from: "2038-01-08", until: "2038-01-25" },
    schedule_words: "every 2 weeks on Friday at 15:00 from 2038-01-08 until 2038-01-25 (Asia/Tokyo)",
    next_runs: [Date.parse("2038-01-08T06:00Z"), Date.parse("2038-01-22T06:00Z")],
  });
  await ask('heartbeat backup "every 3 days at 3:00" 30m');
  expect((await shown("backup")).detail).toBe(
    "every 3 days at 03:00 from 2038-01-07 (Europe/Berlin), with 30 min of grace",
  );
});

test("set takes the same words for each part of a schedule, and says the whole back", async () => {
  const { ask } = await start();
  await ask('cron retro "0 15 * * 5"');
  const saidAfter = async (change) => /^Its \w+ is (.*), next at/m.exec(await ask(`set retro ${change}`))?.[1];
  const RETRO = "every 2 weeks on Friday at 15:00";
  expect(await saidAfter(`schedule ${RETRO}`)).toBe(`${RETRO} from 2038-01-08 (Europe/Berlin)`);
  expect(await saidAfter("from 15 January")).toBe(`${RETRO} from 2038-01-15 (Europe/Berlin)`);
  expect(await saidAfter("skip 29 January 2038, 24 Dec to 2 Jan")).toBe(
    `${RETRO} from 2038-01-15 except 2038-01-29 and 24 December to 2 January each year (Europe/Berlin)`,
  );
  expect(await saidAfter("skip default")).toBe(`${RETRO} from 2038-01-15 (Europe/Berlin)`);
  await saidAfter("position 52.52, 13.40");
  await saidAfter("schedule “sunset - 30m from tomorrow”");
  expect(await saidAfter("timezone UTC")).toBe(
    "every day at 30 minutes before sunset near 52.52, 13.4 from 2038-01-07 (UTC)",
  );
  expect(await saidAfter("digest every 2 days at 8:00")).toBe("every 2 days at 08:00 from 2038-01-07 (UTC)");
});

test("what is unclear or past gets a question, and sets nothing", async () => {
  const { server, ask } = await start();
  await ask('cron retro "@daily"');
  const before = server.services.sources.version;
  for (const [command, answer] of [
    ['cron tea "tomorrow at 5"', "05:00 or 17:00"],
    ['cron tea "2020-01-01 09:00"', "has passed"],
    ["cron tea every day at 9:00", "in quotes"],
    ["cron lamp sunset", "needs a position"],
    ["set retro schedule next Friday at 9:00", "2038-01-08 or 2038-01-15"],
    ["set retro until 2020-01-01", "would never run"],
    ["set retro skip 03/04", "3 April or 4 March"],
    ["set retro position Berlin", "latitude"],
    ["set retro digest every day", "At what time?"],
  ])
    expect(await ask(command)).toContain(answer);
  expect(server.services.sources.version).toBe(before);
});
