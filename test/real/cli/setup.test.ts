import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { BIN, causeway, execute, launch } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";
import { freePort } from "../support/ports.ts";
import { pythonWith } from "../support/python.ts";
import { PASSWORD } from "../support/users.ts";

test("init at its prompts, then serve, and the printed curl line posts to a private, encrypted room", async () => {
  const stage = await scene({ preset: "private_chat", ...encrypted() });
  const nio = await startNio(stage.reader);
  const cwd = scratchFolder();
  const inTerminal = ["-c", "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))"];
  const init = launch(
    pythonWith(),
    [...inTerminal, process.execPath, BIN, "init", "--port", String(await freePort())],
    { cwd },
  );
  const answer = async (question, text) => {
    await until(() => init.output.includes(question));
    init.child.stdin.write(`${text}\r`);
  };
  await answer("Homeserver", stage.homeserver);
  await answer("account", stage.bot.id);
  await answer("Password", PASSWORD);
  await answer("Room", stage.room);
  await until(() => init.output.includes(`Invite ${stage.bot.id}`));
  await stage.reader.call("POST", `/rooms/${stage.room}/invite`, { user_id: stage.bot.id });
  await answer("try again", "");
  await answer("Your own account", "ada");
  await answer("no user id", stage.reader.id);
  expect(await init.exited, init.output).toBe(0);

  const file = join(cwd, "causeway.yaml");
  const written = readFileSync(file, "utf8");
  expect([init.output.includes(PASSWORD), written.includes(PASSWORD), statSync(file).mode & 0o077]).toEqual([
    false,
    false,
    0,
  ]);
  expect(parse(written).matrix.admins).toEqual([stage.reader.id]);
  expect(written).toContain(/Secret {2}(\w+)/.exec(init.output)[1]);
  const server = launch(process.execPath, [BIN, "serve"], { cwd });
  await until(() => server.output.includes("Listening"));
  await execute("sh", ["-c", /curl [^\r\n]*/.exec(init.output)[0]]);
  expect((await nio.read(stage, 2)).map(({ body }) => body)).toEqual([
    "Causeway is set up, and will post here.",
    "Hello from **curl**",
  ]);
  expect(await causeway(["check"], { cwd })).toEqual({
    code: 0,
    output: expect.stringMatching(/joined, may post, encrypted.*is cross-signed.*override_ratelimit/s),
  });
  expect([(await causeway(["init"], { cwd })).output, readFileSync(file, "utf8")]).toEqual([
    expect.stringContaining("overwrites nothing"),
    written,
  ]);
});

test("init with flags asks nothing, and leaves nothing behind when it fails", async () => {
  const { homeserver, bot, room, bodies } = await scene();
  const cwd = scratchFolder();
  const init = (target) =>
    causeway(["init", "--homeserver", homeserver, "--user", bot.id, "--room", target], {
      cwd,
      env: { MATRIX_PASSWORD: PASSWORD },
    });
  expect(await init("#nowhere:localhost")).toEqual({
    code: 1,
    output: expect.stringContaining("Check the room's address"),
  });
  expect([existsSync(join(cwd, "causeway.yaml")), (await bot.call("GET", "/devices")).devices.length]).toEqual([
    false,
    1,
  ]);
  expect((await init(room)).code).toBe(0);
  expect(await bodies(1)).toEqual(["Causeway is set up, and will post here."]);
});

test("init writes defaults in place of repeating them, and makes its sources ring the admin", async () => {
  const { homeserver, bot, reader, room } = await scene();
  const cwd = scratchFolder();
  const flags = ["--homeserver", homeserver, "--user", bot.id, "--room", room, "--admin", reader.id];
  await causeway(["init", ...flags], { cwd, env: { MATRIX_PASSWORD: PASSWORD, TZ: "Asia/Tokyo" } });
  const { defaults, sources } = parse(readFileSync(join(cwd, "causeway.yaml"), "utf8"));
  expect([defaults, sources.notes, sources.app.notify]).toEqual([
    { timezone: "Asia/Tokyo", bundle: true, follow_ups: "card", urgent_first: true },
    { kind: "message", secret: expect.any(String), rooms: [room], notify: reader.id },
    reader.id,
  ]);
  expect((await causeway(["check"], { cwd })).output).not.toMatch(/^[!✗]/m);
});

test("init ends for a script that pipes no answer about an admin, and keeps its pipe open", async () => {
  const { homeserver, bot, room } = await scene();
  const init = launch(process.execPath, [BIN, "init"], { cwd: scratchFolder() });
  init.child.stdin.write(`${[homeserver, bot.id, PASSWORD, room].join("\n")}\n`);
  expect([await init.exited, init.output]).toEqual([0, expect.stringContaining("Nobody can give the bot commands")]);
});

test("check names each failure with its mend", async () => {
  const stage = await scene({ power_level_content_override: { events_default: 50 } });
  const closed = await stage.reader.createRoom({ preset: "private_chat" });
  const bridge = await startBridge(
    stage,
    { nightly: { kind: "cron", schedule: "0 3 * * *", timezone: "Europe/Berlin", rooms: [stage.room, closed] } },
    {},
    { start: false },
  );
  const { code, output } = await bridge.cli(["check"]);
  expect(code).toBe(1);
  for (const line of [
    /✓ Schedule nightly: next at \S+ 03:00 Europe\/Berlin/,
    /✓ Login/,
    /✗ Room .*power level 50.*Raise/,
    /✗ Room .*Invite @bot/,
  ])
    expect(output).toMatch(line);
});

test("check warns of each source that rings without urgent_first", async () => {
  const notify = ["@ada:localhost"];
  const sources = {
    calm: { kind: "message" },
    first: { kind: "message", notify, urgent_first: true },
    loud: { kind: "message", notify },
    steps: { kind: "message", escalate: [{ after: "10m", notify }] },
    shed: { kind: "measurement", alerts: [{ quantity: "temperature", above: 30, notify }] },
  };
  const { code, output } = await (await startBridge(await scene(), sources, {}, { start: false })).cli(["check"]);
  const warned = [...output.matchAll(/^! Source (\w+): it rings \((.*)\).*urgent_first/gm)].map((line) =>
    line.slice(1),
  );
  expect([code, Object.fromEntries(warned)]).toEqual([
    0,
    { loud: "notify", steps: "escalate", shed: "a rule's notify" },
  ]);
});

test("SIGHUP reloads the sources, and keeps the old ones if the file is bad", async () => {
  const stage = await scene();
  const bridge = await startBridge(stage, { old: { kind: "message" } });
  const statuses = async () => [
    (await bridge.post("/message/old", "x")).status,
    (await bridge.post("/message/new", "x")).status,
  ];
  writeFileSync(bridge.file, "sorces: {}");
  bridge.process.child.kill("SIGHUP");
  await bridge.logged("the old sources stay");
  expect(await statuses()).toEqual([202, 404]);
  bridge.configure({ new: { kind: "message" } });
  bridge.process.child.kill("SIGHUP");
  await bridge.logged("Reloaded");
  expect(await statuses()).toEqual([404, 202]);
});
