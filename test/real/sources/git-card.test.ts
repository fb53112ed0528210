import { expect, inject, test } from "vitest";
import { delivery, pullHook, runHook, time } from "../../support/forge-activity.ts";
import { sha } from "../../support/pushes.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";
import { newSchema } from "../support/postgres.ts";

test("a pull request's card is kept true across a crash, on PostgreSQL and in an encrypted room", async () => {
  const stage = await scene(encrypted());
  const nio = await startNio(stage.reader);
  const sources = { app: { kind: "git", events: "all", runs: "failures", follow_ups: "card" } };
  const bridge = await startBridge(stage, sources, { database: await newSchema(inject("postgres")) });
  const send = (hook) => bridge.post("/git/app", ...delivery(hook));
  await send(pullHook("opened", { body: "It is **dark**." }));
  await send(runHook(1, "success", { head_sha: sha(1), pull_requests: [{ number: 7 }] }));
  await nio.read(stage, 2);
  await bridge.crashAndRestart();
  await send(pullHook("closed", { merged: true, updated_at: time(5) }));
  expect((await nio.read(stage, 4))[3]["m.new_content"].formatted_body).toMatch(
    /^🟣 .*<strong>Merged<\/strong> by ada · ✅ .*CI<\/a> passed<blockquote>It is <strong>dark/,
  );
});
