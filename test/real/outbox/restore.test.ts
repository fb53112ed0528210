import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BAD_GATEWAY, faultProxy, isSend } from "../../support/proxy.ts";
import { relationFaults, textsIn } from "../../support/room-causes.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";

const SOURCES = {
  plain: { kind: "message" },
  bundles: { kind: "message", bundle: true },
  edits: { kind: "message", follow_ups: "edit" },
  threads: { kind: "message", follow_ups: "thread" },
};
const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

test.each([
  ["a plain room", false, () => true, 34],
  ["a plain room whose first sends had failed", false, isSend, 4],
  ["an encrypted room", true, () => true, 4],
])(
  "a restored backup repeats nothing in %s, even from a new device",
  async (_name, isEncrypted, isFailing, waiting) => {
    const stage = await scene(isEncrypted ? encrypted() : {});
    const nio = isEncrypted && (await startNio(stage.reader));
    const proxy = await faultProxy(stage.homeserver);
    proxy.fault = (request) => (isFailing(request) ? BAD_GATEWAY : undefined);
    const bridge = await startBridge(stage, SOURCES, { matrix: { homeserver: proxy.url } });
    const causes = new Map();
    const post = async (indexes) => {
      for (const [source, { follow_ups }] of Object.entries(SOURCES))
        for (const index of indexes) {
          causes.set(`${source} ${index}`, { source, about: follow_ups && "door", as: follow_ups });
          await bridge.post(`/message/${source}${follow_ups ? "?about=door" : ""}`, `${source} ${index}`);
        }
    };
    const drained = () => until(async () => /^0 waiting, 0 dead/m.test((await bridge.cli(["queue"])).output), 60_000);
    const [data, backup] = [join(bridge.folder, "data"), join(bridge.folder, "backup")];

    await post(range(0, waiting));
    await bridge.stop();
    cpSync(data, backup, { recursive: true });
    await bridge.start();
    await post(range(waiting, waiting + 2));
    proxy.fault = () => undefined;
    await drained();
    await bridge.stop();

    rmSync(data, { recursive: true });
    cpSync(backup, data, { recursive: true });
    proxy.fault = () => BAD_GATEWAY;
    bridge.configure(SOURCES, { matrix: { homeserver: proxy.url, access_token: (await stage.bot.logIn()).token } });
    await bridge.start();
    // These take the places in the queue that the messages after the backup had.
    await post(range(waiting + 2, waiting + 4));
    await bridge.crashAndRestart();
    proxy.fault = () => undefined;
    await drained();

    const events = await stage.reader.events(stage.room, stage.bot);
    if (nio) for (const [index, content] of (await nio.read(stage)).entries()) events[index].content = content;
    const texts = events.flatMap(({ content }) => textsIn(content));
    for (const source of Object.keys(SOURCES))
      expect(texts.filter((text) => text.startsWith(source))).toEqual(
        range(0, waiting + 4).map((index) => `${source} ${index}`),
      );
    expect(relationFaults(events, causes)).toEqual([]);
  },
);
