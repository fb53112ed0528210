import { expect, test } from "vitest";
import { CRON, ORIGIN } from "../../support/constants.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { movableClock } from "../support/clock.ts";

test("schedules in words tick once across a kill, and a tick that rings shows whom", async () => {
  const stage = await scene();
  const clock = movableClock();
  const goTo = (time) => clock.set(Date.parse(time) - Date.now());
  const inBerlin = { kind: "cron", timezone: "Europe/Berlin", missed: "all" };
  const rings = { notify: stage.reader.id, notify_on: "all" };
  const lamp = "Lamp{% if origin.late %} (late){% endif %}";
  const sources = {
    standup: { ...inBerlin, ...rings, schedule: "every weekday at 9:30", skip: "2038-01-07", template: "**Stand-up**" },
    domain: { ...inBerlin, ...rings, schedule: "2038-01-06 12:00", text: "Renew *it*" },
    lamp: { ...inBerlin, schedule: "dusk", position: { lat: 52.52, lon: 13.4 }, until: "2038-01-06", template: lamp },
    past: { ...inBerlin, schedule: "2020-01-01 09:00" },
  };
  goTo("2038-01-06T08:00Z");
  const bridge = await startBridge(stage, { ...sources, beat: { kind: "cron", schedule: "every second" } }, {}, clock);
  const all = async () => (await stage.read()).filter((content) => content[CRON]);
  const ticks = async (source) => (await all()).filter((content) => content[ORIGIN].source === source);
  await until(async () => (await ticks("beat")).length > 0);

  for (const day of [8, 9]) {
    await bridge.kill();
    goTo(`2038-01-0${day}T12:00Z`);
    await bridge.start();
    await until(async () => (await ticks("beat")).filter((tick) => tick[CRON].time.day === day).length > 1);
  }
  await until(async () => (await all()).filter((content) => content[ORIGIN].source !== "beat").length >= 4);
  const shown = async (source) => (await ticks(source)).map((tick) => [tick[CRON].time.day, tick.msgtype, tick.body]);
  expect(await Promise.all(Object.keys(sources).map(shown))).toEqual([
    [6, 8].map((day) => [day, "m.text", `**Stand-up** ${stage.reader.id}`]),
    [[6, "m.text", `Renew *it* — 2038-01-06 12:00 Europe/Berlin (late) ${stage.reader.id}`]],
    [[6, "m.notice", "Lamp (late)"]],
    [],
  ]);
  for (const [tick] of [await ticks("standup"), await ticks("domain")]) {
    expect(tick["m.mentions"]).toEqual({ user_ids: [stage.reader.id] });
    expect(tick.formatted_body).toContain(`<a href="https://matrix.to/#/${stage.reader.id}">`);
  }
});
