import { expect, test } from "vitest";
import { until } from "../../support/until.ts";
import { scene, startBridge, startListening } from "../support/bridge.ts";

const TOKEN = "an-admin-token";

test("a reload changes the admins and the defaults, also of a source from chat, or else changes nothing", async () => {
  const stage = await scene();
  const { reader, room, bodies } = stage;
  const settings = (admins, defaults) => ({ server: { admin_token: TOKEN }, matrix: { admins }, defaults });
  const bridge = await startListening(stage, { notes: { kind: "message" } }, settings(["@other:localhost"], {}));
  const admin = (path, init?) =>
    fetch(`${bridge.url}/admin/${path}`, { headers: { authorization: `Bearer ${TOKEN}` }, ...init });
  const zoneOfTick = async () => (await (await admin("sources/tick")).json()).timezone;
  const reloads = () => bridge.process.output.match(/Reloaded the|old sources stay"/g)?.length ?? 0;
  const reload = async (...given) => {
    const before = reloads();
    bridge.configure({ notes: { kind: "message" } }, settings(...given));
    bridge.process.child.kill("SIGHUP");
    await until(() => reloads() > before);
  };
  let answers = 0;
  const command = async (words) => {
    await reader.call("PUT", `/rooms/${room}/send/m.room.message/${answers}`, {
      msgtype: "m.text",
      body: `!cause ${words}`,
    });
    return (await bodies(++answers)).at(-1);
  };

  await reload([reader.id], { timezone: "Asia/Tokyo", rooms: room });
  expect(await command('cron tick "0 3 1 1 *"')).toContain("03:00 Asia/Tokyo");
  await admin("sources", { method: "POST", body: JSON.stringify({ name: "roomless", kind: "url" }) });

  await reload(["@other:localhost"], { timezone: "America/Toronto" });
  expect(bridge.process.output).toMatch(/would break the source roomless.*rooms is missing/);
  expect([await zoneOfTick(), await command("status")]).toEqual(["Asia/Tokyo", expect.stringContaining("Sources: 3")]);

  await reload(["@other:localhost"], { timezone: "America/Toronto", rooms: room });
  expect([await zoneOfTick(), await command("status")]).toEqual(["America/Toronto", expect.stringContaining("Only")]);
  expect(bridge.process.output).not.toContain("need a restart");
  expect((await fetch(`${bridge.url}/admin/kinds`)).status).toBe(401);
});

test("check shows digests' times, looks up report_to, and warns of idle settings and of nobody to give commands", async () => {
  const stage = await scene();
  const sources = {
    tick: { kind: "cron", schedule: "@daily", notify: stage.reader.id },
    ops: { kind: "message", routes: [{ match: { text: "a*" }, rooms: stage.room, digest: "0 9 * * *" }] },
  };
  const defaults = { timezone: "Asia/Tokyo", follow_ups: "card" };
  const bridge = await startBridge(
    stage,
    sources,
    { defaults, matrix: { report_to: stage.reader.id } },
    { start: false },
  );
  const { code, output } = await bridge.cli(["check"]);
  expect([code, output.match(/^! [^:]*: \S+/gm)]).toEqual([0, ['! Source tick: "notify"', "! Commands: nobody"]]);
  expect(output).toMatch(/✓ Digest ops, routes\[0\]: next at \S+ 09:00 Asia\/Tokyo.*✓ User @reader\S+ exists/s);
  expect((await stage.bot.call("GET", "/joined_rooms")).joined_rooms).toEqual([stage.room]);

  const ringing = { kind: "message", routes: [{ match: { text: "a*" }, rooms: stage.room, notify: "room" }] };
  bridge.configure({ ringing }, { matrix: { report_to: "@nobody:localhost", admins: stage.reader.id } });
  expect((await bridge.cli(["check"])).output).toMatch(
    /! Source ringing: it rings \(notify\)(?!.*! Commands).*✗ Room \S+ Notifying.*✗ User @nobody:localhost: There is no such user/s,
  );
});

test("check warns of messages that wait for a room that their source no longer has", async () => {
  const stage = await scene();
  const closed = await stage.reader.createRoom({ preset: "private_chat" });
  const bridge = await startBridge(stage, { notes: { kind: "message", rooms: [closed] } });
  await bridge.post("/message/notes", "left behind");
  bridge.configure({ notes: { kind: "message" } });
  expect((await bridge.cli(["check"])).output).toContain(`! Source notes: it no longer has the room ${closed}`);
});
