import { announceChanges } from "../../src/alerts/announce.ts";
import { parseConfig } from "../../src/config/load.ts";
import { Draft } from "../../src/pipeline/draft.ts";
import { contentOf } from "../../src/render/render.ts";
import { mqtt } from "../../src/sources/device/mqtt/kind.ts";
import { requestOf } from "../../src/sources/device/mqtt/read.ts";

/** One source's memory, which takes each message under the settings that are given with it. */
export function home() {
  const memory = new Draft("home");
  async function publish(settings, topic, payload, arrival = "live") {
    const { sources, limits } = parseConfig({
      matrix: { homeserver: "http://127.0.0.1", access_token: "t" },
      sources: { home: { kind: "mqtt", url: "mqtt://127.0.0.1", topics: "#", rooms: "#a:b", ...settings } },
    });
    const source = { ...sources.home, name: "home" };
    const { facts } = mqtt.read(requestOf(topic, Buffer.from(payload), arrival), source, limits);
    const { causes } = await mqtt.decide(facts, source, memory);
    const stamp = { id: "", source: "home", received_at: Date.now() };
    const announced = await announceChanges(causes, source, memory, () => [{ room: "!a", isHeld: false }]);
    return Object.assign(
      announced.map((cause) => contentOf(cause, stamp, {}).body),
      { key: announced.at(-1)?.alertKey },
    );
  }
  return { memory, publish, said: async (...message) => [...(await publish(...message))] };
}
