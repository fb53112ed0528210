import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { png } from "../../support/images.ts";
import { causeway } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { PASSWORD } from "../support/users.ts";

/** The bot's name and picture, as a member of the room gets them. */
async function faceIn({ homeserver, bot, reader, room }) {
  const member = await reader.call("GET", `/rooms/${room}/state/m.room.member/${bot.id}`).catch(() => ({}));
  if (!member.avatar_url) return undefined;
  const file = await fetch(`${homeserver}/_matrix/client/v1/media/download/${member.avatar_url.slice(6)}`, {
    headers: { authorization: `Bearer ${reader.token}` },
  });
  return { name: member.displayname, picture: Buffer.from(await file.arrayBuffer()) };
}

test("init gives Causeway's icon only to an account without an avatar", async () => {
  const stage = await scene();
  const { homeserver, bot, room } = stage;
  const flags = ["--homeserver", homeserver, "--user", bot.id, "--room", room];
  const init = () => causeway(["init", ...flags], { cwd: scratchFolder(), env: { MATRIX_PASSWORD: PASSWORD } });
  await init();
  expect((await faceIn(stage)).picture).toEqual(readFileSync("src/admin/console/static/avatar.png"));
  const own = { avatar_url: "mxc://localhost/own" };
  await bot.call("PUT", `/profile/${bot.id}/avatar_url`, own);
  expect([(await init()).code, await bot.call("GET", `/profile/${bot.id}/avatar_url`)]).toEqual([0, own]);
});

test("the room sees the configured name and picture, and check says what is wrong with them", async () => {
  const stage = await scene();
  const sources = { notes: { kind: "message" } };
  const matrix = { display_name: "Acme bot", avatar: "bot.png" };
  const bridge = await startBridge(stage, sources, { matrix }, { start: false });
  expect(await bridge.cli(["check"])).toEqual({
    code: 1,
    output: expect.stringMatching(/✓ matrix.display_name: the server will set it.*✗ matrix.avatar: There is no file/s),
  });
  writeFileSync(join(bridge.folder, "bot.png"), png(8, 8));
  await bridge.start();
  expect(await until(() => faceIn(stage))).toEqual({ name: "Acme bot", picture: png(8, 8) });

  bridge.configure(sources, { matrix: { ...matrix, display_name: "long".repeat(100) } });
  await bridge.crashAndRestart();
  await bridge.logged("profile could not be set");
  await bridge.post("/message/notes", "hello");
  expect([await stage.bodies(1), (await bridge.cli(["check"])).output]).toEqual([
    ["hello"],
    expect.stringMatching(/✗ matrix.display_name: It was refused.*too long.*✓ matrix.avatar: is set/s),
  ]);
});
