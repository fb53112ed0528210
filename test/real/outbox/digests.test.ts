import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge, startListening } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";

test("a digest of several events fits an encrypted room, and an effect gets each cause once and in order", async () => {
  const stage = await scene(encrypted());
  await stage.bot.join(stage.room);
  const nio = await startNio(stage.reader);
  const path = join(scratchFolder(), "effect.mjs");
  const setup = 'on.measurement(({ count }, event) => console.log("saw " + count.value + " in " + event.content.body))';
  writeFileSync(path, `export default { name: "test", trust: ["anyone"], setup(on) { ${setup} } }`);
  const sources = { home: { kind: "measurement", digest: "*/2 * * * * *" } };
  const bridge = await startListening(stage, sources, { effects: { modules: [path] } });
  const readings = Array.from({ length: 400 }, (_, count) => ({ device: count % 2 ? "door" : "gate", count }));
  await bridge.post("/measurement/home", readings);

  await bridge.logged("saw 399");
  expect(bridge.process.output.match(/^saw .*/gm)).toEqual(
    readings.map(({ device, count }) => `saw ${count} in ${device}: count ${count}`),
  );
  const [first, ...others] = await nio.read(stage, 2);
  expect(first.body).toBe(
    "Digest of home: 400 readings\n• gate: count 398 (200 readings)\n• door: count 399 (200 readings)",
  );
  for (const { body } of others) expect(body).toMatch(/^Digest of home, continued/);
});

test("a message with at outlives a kill, and rings once at its time", async () => {
  const stage = await scene();
  const bridge = await startBridge(stage, { notes: { kind: "message", notify: stage.reader.id } });
  const at = Date.now() + 4000;
  await bridge.post(`/message/notes?at=${new Date(at).toISOString()}&urgent`, "tea");
  await bridge.crashAndRestart();
  const event = await until(async () => (await stage.reader.events(stage.room, stage.bot))[0]);
  expect(event.origin_server_ts).toBeGreaterThanOrEqual(at);
  await bridge.post("/message/notes", "cake");
  expect(await stage.read(2)).toMatchObject([
    { body: "tea", "m.mentions": { user_ids: [stage.reader.id] } },
    { body: "cake" },
  ]);
});
