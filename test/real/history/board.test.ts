import { expect, test } from "vitest";
import { startBoards } from "../../support/boards.ts";
import { until } from "../../support/until.ts";
import { scene } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";
import { startReplicas } from "../support/replicas.ts";

const MAY_PIN = { power_level_content_override: { users_default: 50 } };

async function start(stage, settings = {}) {
  const { homeserver, bot, reader, room } = stage;
  const matrix = { homeserver, access_token: bot.token };
  const world = await startBoards({ rooms: [room], ...settings }, { matrix });
  const path = (where) => `/rooms/${where}/state/m.room.pinned_events/`;
  return {
    ...world,
    async show(celsius) {
      await world.report("shed", { temperature: `${celsius} °C` });
      await world.after(60);
    },
    pins: async (where = room) => (await reader.call("GET", path(where)).catch(() => ({ pinned: [] }))).pinned,
    setPins: (pinned, where = room) => reader.call("PUT", path(where), { pinned }),
    /** The ids of the bot's messages that are no edits. */
    boards: async (where = room) =>
      (await reader.events(where, bot)).flatMap(({ event_id, content }) => (content["m.relates_to"] ? [] : event_id)),
  };
}

test("a board is pinned once the bot may, beside other pins, and stays unpinned if a person unpins it", async () => {
  const stage = await scene();
  const { reader, room, bot } = stage;
  const { show, pins, setPins, boards } = await start(stage);
  const { event_id: rules } = await reader.say(room, "The house rules");
  await setPins([rules]);
  await show(20);
  expect(await pins()).toEqual([rules]);

  const path = `/rooms/${room}/state/m.room.power_levels/`;
  const levels = await reader.call("GET", path);
  await reader.call("PUT", path, { ...levels, users: { ...levels.users, [bot.id]: 50 } });
  await show(21);
  expect(await pins()).toEqual([rules, ...(await boards())]);
  await setPins([rules]);
  await show(22);
  expect([await pins(), (await boards()).length]).toEqual([[rules], 1]);
  expect((await stage.read()).at(-1)["m.new_content"].body).toContain("22 °C");
});

test("a board starts anew after a redaction and after an upgrade, and only the living board is pinned", async () => {
  const stage = await scene(MAY_PIN);
  const { reader, room } = stage;
  const { server, show, after, restart, pins, setPins, boards } = await start(stage);
  await show(20);
  const [redacted] = await boards();
  await reader.call("PUT", `/rooms/${room}/redact/${encodeURIComponent(redacted)}/once`, {});
  await after(60);
  const [, second, ...others] = await boards();
  expect([await pins(), others]).toEqual([[second], []]);

  const { replacement_room: upgraded } = await reader.call("POST", `/rooms/${room}/upgrade`, { new_version: "11" });
  await setPins([second], upgraded);
  await after(60);
  expect([await pins(upgraded), (await boards(upgraded)).length]).toEqual([await boards(upgraded), 1]);

  delete server.config.sources.home;
  await restart();
  await after(60);
  const last = (await reader.read(upgraded, stage.bot)).at(-1);
  expect([await pins(upgraded), last["m.new_content"].body]).toEqual([[], "📋 home no longer has a board here."]);
});

test("in an encrypted room, another client reads a board and its edit", async () => {
  const stage = await scene(encrypted());
  const nio = await startNio(stage.reader);
  const { show, boards } = await start(stage);
  await show(20);
  await show(21);
  const [first, edit] = await nio.read(stage, 2);
  expect([first.body, edit["m.new_content"].body, await boards()]).toEqual([
    expect.stringContaining("20 °C"),
    expect.stringContaining("21 °C"),
    [edit["m.relates_to"].event_id],
  ]);
});

test("two replicas post one board and each summary once, also when the leader is killed", async () => {
  const stage = await scene();
  const home = { kind: "measurement", post: "board", summary: "*/3 * * * * *" };
  const { leader, other } = await startReplicas(stage, { home });
  const first = await leader();
  await other(first).post("/measurement/home", { device: "shed", temperature: "20 °C" });
  const starting = async (start) => (await stage.bodies()).filter((body) => body.startsWith(start));
  const periods = async () => (await starting("📊")).map((body) => /from (.*) to (.*) UTC/.exec(body).slice(1));
  await until(async () => (await starting("📋")).length > 0 && (await starting("📊")).join().includes("20 °C"), 60_000);
  await first.kill();
  const before = (await periods()).length;
  const all = await until(() => periods().then((all) => all.length > before + 1 && all), 60_000);
  expect(all.slice(1).map(([from]) => from)).toEqual(all.slice(0, -1).map(([, to]) => to));
  expect(await starting("📋")).toHaveLength(1);
});
