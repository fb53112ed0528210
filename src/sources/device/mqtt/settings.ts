import { z } from "zod";
import { memoised } from "../../../basics/memoised.ts";
import { listOf, text } from "../../../input/settings/values.ts";
import type { SourceWith } from "../../kind.ts";
import { MEASUREMENT_FORMATS } from "../formats.ts";
import { deviceSettings, formatSetting } from "../settings.ts";
import { GEO_FORMATS } from "../trackers.ts";
import { addressOf, parseAddress } from "./address.ts";
import { problemInFilter } from "./topic-filter.ts";

const URL_HINT =
  "must be a broker's address, such as mqtt://broker.lan, mqtts://broker.lan:8883 or wss://broker.lan/mqtt. " +
  'A password with / ? or # belongs in "password".';

const topicFilter = text.superRefine((filter, context) => {
  const message = problemInFilter(filter);
  if (message) context.addIssue({ code: "custom", message });
});

export const TLS_FILES = ["ca_file", "cert_file", "key_file"] as const;

export const mqttSettings = {
  url: z.string(URL_HINT).trim().refine(parseAddress, URL_HINT).describe("Starts with mqtt, mqtts, ws or wss."),
  topics: listOf(topicFilter, 1)
    .transform((filters) => [...new Set(filters)])
    .describe("What to subscribe to. + stands for one level, and # for the rest."),
  username: text.optional(),
  password: text.optional(),
  client_id: text.optional().describe("For a broker that demands a certain one. Otherwise Causeway makes one."),
  ca_file: text.optional().describe("The certificate of a private authority, as PEM."),
  cert_file: text.optional().describe("The client's certificate, as PEM."),
  key_file: text.optional().describe("The key of the client's certificate, as PEM without a passphrase."),
  format: formatSetting({ ...MEASUREMENT_FORMATS, ...GEO_FORMATS }),
  ...deviceSettings,
};

export type MqttSource = SourceWith<typeof mqttSettings>;

export function problemInSettings(settings: Omit<MqttSource, "name">): [string, string] | undefined {
  if (!parseAddress(settings.url)) return undefined;
  const { protocol, username, password } = addressOf(settings);
  const file = TLS_FILES.find((key) => settings[key]);
  if (file && (protocol === "mqtt" || protocol === "ws"))
    return [file, `needs a url that starts with ${protocol}s://.`];
  if (settings.cert_file && !settings.key_file) return ["cert_file", 'needs "key_file" beside it.'];
  if (settings.key_file && !settings.cert_file) return ["key_file", 'needs "cert_file" beside it.'];
  if (password && !username) return [settings.password ? "password" : "url", 'needs "username" beside it.'];
  return undefined;
}

/** The source as devices' shared code needs it: its secret, which must not reach a room, is the broker's password. */
export const asDeviceSource = memoised((source: MqttSource): MqttSource & { secret: string[] } => {
  const { password } = addressOf(source);
  return { ...source, secret: password ? [password] : [] };
});
