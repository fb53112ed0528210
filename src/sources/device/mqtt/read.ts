import { createHash } from "node:crypto";
import { hashOf } from "../../../basics/hash.ts";
import { invalid, quoted, Refusal } from "../../../basics/refusal.ts";
import { DAY_MS } from "../../../basics/time.ts";
import type { Plan, SourceMemory } from "../../../causes/plan.ts";
import { payloadOf } from "../../../input/payload.ts";
import type { RawRequest } from "../../../input/request.ts";
import type { Limits } from "../../../input/settings/limits.ts";
import { Secrets } from "../../../secrets/secrets.ts";
import type { ReadResult } from "../../kind.ts";
import { alertOnRepeat, filterAndAlert } from "../decide.ts";
import { type DeviceFacts, planSamples } from "../plan.ts";
import { contentsOf } from "./payload.ts";
import { isRepeatedPart, type Kinship, kinshipOf } from "./repeats.ts";
import { asDeviceSource, type MqttSource } from "./settings.ts";

export const LONGEST_TOPIC = 1000;
const TOPIC_MEMORY_MS = 365 * DAY_MS;

/** `covered` is a retained message in a resumed session, where any change to it has also arrived as a live message. */
export type Arrival = "live" | "retained" | "covered";

export interface MqttFacts {
  topicHash: string;
  payloadHash: string;
  arrival: Arrival;
  kinship?: Kinship;
  contents: ReadResult<DeviceFacts>;
}

export function requestOf(topic: string, bytes: Buffer, arrival: Arrival): RawRequest {
  return { bytes, query: { topic }, headers: { "mqtt-arrival": arrival } };
}

export function readPublished(request: RawRequest, source: MqttSource, limits: Limits): { facts: MqttFacts } {
  const topic = request.query.topic ?? "";
  const settings = asDeviceSource(source);
  try {
    if (topic.length > LONGEST_TOPIC) throw invalid(`The topic is longer than ${LONGEST_TOPIC} characters.`);
    const payload = payloadOf(request, limits);
    const { samples, gives } = contentsOf(topic, payload, source);
    const facts = {
      topicHash: hashOf(topic),
      payloadHash: createHash("sha256").update(request.bytes).digest("base64"),
      arrival: (request.headers["mqtt-arrival"] ?? "live") as Arrival,
      kinship: kinshipOf(topic, payload.text, source.topics),
      contents: planSamples(samples, settings, gives, limits.causes_per_request),
    };
    return { facts };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const message = `Topic ${quoted(topic)}: ${error.message}`;
    throw new Refusal(error.code, Secrets.of(settings.secret).hide(message, { mask: "…", shortest: 1 }));
  }
}

/**
 * A live message doesn't show whether the broker retains it, so each topic's last payload is remembered. So is its last
 * retained payload, which the broker keeps sending even after newer messages that were not retained.
 */
async function ageOf(
  { topicHash, payloadHash, arrival }: MqttFacts,
  memory: SourceMemory,
): Promise<"new" | "repeated" | "outdated"> {
  const [lastKey, retainedKey] = [`last ${topicHash}`, `retained ${topicHash}`];
  if (arrival !== "live") {
    const isUnchanged = arrival === "covered" && (await memory.get(retainedKey)) === payloadHash;
    await memory.set(retainedKey, payloadHash, TOPIC_MEMORY_MS);
    if ((await memory.get(lastKey)) === payloadHash) return "repeated";
    if (isUnchanged) return "outdated";
  }
  await memory.set(lastKey, payloadHash, TOPIC_MEMORY_MS);
  return "new";
}

export async function decidePublished(facts: MqttFacts, source: MqttSource, memory: SourceMemory): Promise<Plan> {
  const [age, { contents, kinship }, settings] = [await ageOf(facts, memory), facts, asDeviceSource(source)];
  if (kinship && (await isRepeatedPart(kinship, memory)))
    return { causes: [], ignored: "This repeats a part of the JSON that its sender published just before." };
  if (age === "new") return "facts" in contents ? filterAndAlert(contents.facts, settings, memory) : contents;
  const isForRules = age === "repeated" && "facts" in contents;
  const { causes } = isForRules ? await alertOnRepeat(contents.facts, settings, memory) : { causes: [] };
  return { causes, ignored: "This retained message was seen before." };
}
