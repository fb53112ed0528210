import { expect, test } from "vitest";
import { readCauses } from "../../src/index.ts";
import { startBoards } from "../support/boards.ts";
import { OTHER_ROOM } from "../support/chat.ts";
import { BAD_GATEWAY, isSend, matrixError } from "../support/proxy.ts";
import { ROOM } from "../support/server.ts";
import { until } from "../support/until.ts";

const ADA = "@ada:stand.in";
const clockIn = (hours) => new Date(Date.now() + hours * 3_600_000).toJSON().slice(11, 16);
const LEAK = { name: "Leak", quantity: "leak", is: true };

async function withBoard(settings = {}) {
  const world = await startBoards(settings);
  await world.report("shed", { temperature: "20 °C" });
  await world.after(0);
  return world;
}
const FIRST = "shed: temperature 20 °C — just now";
const editTo = (celsius) => `$event0: shed: temperature ${celsius} °C — just now`;

test("there is no board before the first reading, and then one with every device", async () => {
  const { report, after, timeline } = await startBoards({ names: { "0x01": "Freezer" } });
  await after(100);
  expect(await timeline()).toEqual([]);
  await report("0x01", { temperature: "-18.333333 °C", battery: "90 %" });
  await report("door", { contact: true });
  await after(0);
  expect(await timeline()).toEqual([
    "door: contact true — just now\nFreezer: temperature -18.33 °C · battery 90 % — just now",
  ]);
});

test("a board is edited at most once a minute, also across a restart", async () => {
  const { report, after, restart, timeline } = await withBoard();
  await report("shed", { temperature: "21 °C" });
  await after(10);
  await restart();
  await report("shed", { temperature: "22 °C" });
  await after(10);
  expect(await timeline()).toEqual([FIRST]);
  await after(30);
  expect(await timeline()).toEqual([FIRST, editTo(22)]);
});

test("an edit is no cause, rings nobody, and passes a digest, a template, quiet hours and a mute", async () => {
  const { server, report, after } = await withBoard({
    notify: ADA,
    notify_on: "all",
    bundle: true,
    digest: "0 0 29 2 *",
    template: "templated",
    quiet: `${clockIn(-1)}-${clockIn(2)}`,
  });
  await mute(server);
  await report("shed", { temperature: "21 °C" });
  await after(60);
  const [first, edit, ...others] = await server.room();
  expect(first).toMatchObject({ msgtype: "m.notice", "causeway.origin": { source: "home" } });
  expect([first["m.mentions"], edit["m.mentions"], readCauses(edit), others]).toEqual([{}, {}, [], []]);
  expect(edit).toMatchObject({ msgtype: "m.notice", "m.new_content": { body: expect.stringContaining("21 °C") } });
});

function mute({ services }, forMs = 3_600_000) {
  const now = Date.now();
  return services.sources.mute("home", { id: "m", rooms: [ROOM], by: ADA, since: now, until: now + forMs });
}

test("a muted source's first board waits for the end of the mute", async () => {
  const { server, report, after, timeline } = await startBoards();
  await mute(server, 30_000);
  await report("shed", { temperature: "20 °C" });
  await after(0);
  expect(await timeline()).toEqual([]);
  await after(30);
  expect(await timeline()).toEqual([FIRST]);
});

test("a paused source's board stands still, and goes on after the pause", async () => {
  const { server, report, after, timeline } = await withBoard();
  await server.admin("POST", "/admin/sources/home/pause");
  await after(3600);
  expect(await timeline()).toEqual([FIRST]);
  await server.admin("POST", "/admin/sources/home/resume");
  await report("shed", { temperature: "21 °C" });
  await after(0);
  expect(await timeline()).toEqual([FIRST, editTo(21)]);
});

test("an alert puts its device first and marks it, until it is over", async () => {
  const { report, after, timeline } = await withBoard({ alerts: [LEAK] });
  await report("tank", { leak: true });
  await after(60);
  expect((await timeline()).at(-1)).toMatch(/^\$event0: ⚠️ tank: leak true — \d+ s ago, alert: Leak\nshed: /);
  await report("tank", { leak: false });
  await after(60);
  expect((await timeline()).at(-1)).toMatch(/^\$event0: shed: .*\ntank: leak false — \d+ s ago$/);
});

test("a device that is overdue is marked as silent", async () => {
  const { server, after, timeline } = await withBoard({ expect_every: "1s" });
  await until(async () => (await server.bodies()).some((body) => body.includes("has been silent")));
  await after(60);
  expect((await timeline()).at(-1)).toMatch(/⚠️ shed: temperature 20 °C — .* ago, silent$/);
});

test("each room's board has only the devices that are routed there, and a room that is named twice has one", async () => {
  const routes = [
    { match: { device: "van" }, rooms: [OTHER_ROOM] },
    { match: { type: "alert" }, rooms: ["!pager:stand.in"] },
  ];
  const { server, report, after, timeline } = await startBoards({ rooms: [ROOM, "#room:stand.in"], routes });
  await until(async () => (await server.services.store.entries("matrix:aliases").list()).size > 0);
  await report("shed", { temperature: "20 °C" });
  await report("van", { speed: 3 });
  await after(0);
  expect([await timeline(), await timeline(OTHER_ROOM), await timeline("!pager:stand.in")]).toEqual([
    [FIRST],
    ["van: speed 3 — just now"],
    [],
  ]);
});

test("nothing piles up while the homeserver is down, and the database keeps only a board's newest message", async () => {
  const { server, report, run, after, timeline } = await withBoard();
  server.proxy.fault = () => BAD_GATEWAY;
  for (const celsius of [21, 22, 23]) {
    await report("shed", { temperature: `${celsius} °C` });
    await run(61);
  }
  server.proxy.fault = () => undefined;
  await after(11);
  expect((await timeline()).slice(1)).toEqual([expect.stringContaining("23 °C")]);
  expect(await server.stored()).toHaveLength(1);
});

test("a first board that waits for the homeserver is replaced by a newer one", async () => {
  const { server, report, run, after, timeline } = await startBoards();
  server.proxy.fault = () => BAD_GATEWAY;
  for (const celsius of [18, 19, 20]) {
    await report("shed", { temperature: `${celsius} °C` });
    await run(61);
  }
  expect(await server.stored()).toHaveLength(1);
  server.proxy.fault = () => undefined;
  await after(10);
  expect(await timeline()).toEqual([expect.stringMatching(/^shed: temperature 20 °C/)]);
});

test("a board whose answer was lost is found after a restart, and not posted again", async () => {
  const { server, report, run, after, restart, timeline } = await startBoards();
  server.proxy.fault = (request) => (server.homeserver.events[0] ? BAD_GATEWAY : isSend(request) && "drop-reply");
  await report("shed", { temperature: "20 °C" });
  await run(0).then(() => run(3));
  await until(() => server.homeserver.events[0]);
  await restart();
  server.proxy.fault = () => undefined;
  await after(0);
  await after(60);
  await report("shed", { temperature: "21 °C" });
  await after(0);
  expect(await timeline()).toEqual([FIRST, editTo(21)]);
});

test("an edit that keeps failing holds up no alert", async () => {
  const { server, report, run } = await withBoard({ alerts: [LEAK] });
  const isEdit = (request) => isSend(request) && request.body.includes("m.replace");
  server.proxy.fault = (request) => (isEdit(request) ? matrixError(403, "M_FORBIDDEN") : undefined);
  await report("shed", { temperature: "21 °C" });
  await run(61);
  await until(() => server.proxy.requests.some(isEdit));
  await report("tank", { leak: true });
  await until(() => server.homeserver.events.some(({ content }) => content.body.includes("Leak")));
  expect((await server.stored()).filter(({ state }) => state === "waiting")).toContainEqual(
    expect.objectContaining({ source: "board:home" }),
  );
});

test("edits that the homeserver refuses leave one dead letter, and the board recovers", async () => {
  const { server, report, after, timeline } = await withBoard();
  server.proxy.fault = (request) => (isSend(request) ? matrixError(400, "M_BAD_JSON") : undefined);
  await report("shed", { temperature: "21 °C" });
  for (const seconds of [60, 60, 60]) await after(seconds);
  expect((await server.stored()).map(({ state }) => state)).toEqual(["dead"]);
  server.proxy.fault = () => undefined;
  await after(60);
  expect((await timeline()).slice(1)).toEqual([expect.stringContaining("21 °C")]);
  expect((await server.stored()).map(({ state }) => state)).toEqual(["posted"]);
});

test.each([
  ["no longer has post: board", (sources) => Object.assign(sources.home, { post: "alerts" })],
  ["has other rooms", (sources) => Object.assign(sources.home, { rooms: [OTHER_ROOM] })],
  ["is removed", (sources) => delete sources.home],
])("the board of a source that %s loses its values, once", async (_, change) => {
  const { server, after, restart, timeline } = await withBoard();
  change(server.config.sources);
  await restart();
  await after(60);
  await after(60);
  expect(await timeline()).toEqual([FIRST, "$event0: 📋 home no longer has a board here."]);
  expect([...(await server.services.store.entries("boards").list()).keys()]).not.toContain(`home ${ROOM}`);
});

test("a board in a room that is closed to the bot leaves nothing behind once its source is removed", async () => {
  const { server, report, run, restart } = await startBoards();
  server.proxy.fault = (request) => (isSend(request) ? matrixError(403, "M_USER_SUSPENDED") : undefined);
  await report("shed", { temperature: "20 °C" });
  await run(0).then(() => run(3));
  await until(() => server.proxy.requests.some(isSend));
  delete server.config.sources.home;
  await restart();
  const left = async () => [
    (await server.stored()).map(({ state }) => state),
    (await server.services.store.entries("boards").list()).size,
  ];
  await run(0);
  expect(await left()).toEqual([["waiting"], 1]);
  await run(601).then(() => run(1));
  expect(await left()).toEqual([["dropped"], 0]);
});
