import { isObject, type Json, type JsonObject } from "../../../basics/json.ts";

/** What a topic says about its payloads. */
export interface TopicMeaning {
  /** Who sent a document, such as JSON, that names no device itself. */
  device?: string;
  /** Tells apart bridges whose devices may have the same names. */
  sender?: string;
  /** Who sent a bare value, and what it measures. */
  bare: { device?: string; quantity: string; unit?: string };
  /** Its times are local ones, whose zone only the source's `timezone` can tell. */
  hasLocalClock?: boolean;
  /** Completes JSON to what the same sender would post by HTTP. */
  asPosted?(json: Json): Json;
}

/** Commands, availability, discovery and logs. */
const NO_READINGS = [
  /\/(?:set|get|cmd|command|rpc(?<!\/events\/rpc)|availability|LWT|online|announce|debug)$/,
  /(?:^|\/)(?:zigbee2mqtt|z2m)[^/]*\/(?:bridge(?:\/|$)|.+\/[sg]et\/[^/]+$)/,
  /\/bridge\/(?:state|info|devices|groups|definitions|extensions|converters|logging|health|event|request|response)(?:\/|$)/,
  /(?:^|\/)cmnd\/|\/INFO\d$|^(?:tasmota\/discovery|esphome\/(?:discover|ping))(?:\/|$)/,
  // Homie describes each device and property under levels that start with $.
  /\/\$/,
  /^homeassistant\/(?:status|.+\/config)$/,
  /^shellies\/[^/]+\/info$|\/command\/[a-z\d]+:\d+$/,
  /^owntracks\/[^/]+\/[^/]+\/(?:info|waypoints?|dump|status|step|beacon)$/,
];

export const holdsNoReadings = (topic: string): boolean => NO_READINGS.some((pattern) => pattern.test(topic));

/** Temperature is missing where it follows the device's own setting. */
const SHELLY_UNITS: [RegExp, string][] = [
  [/^temperature$|^ext_temperature\//, "°C"],
  [/^temperature_f$|^ext_temperature_f\//, "°F"],
  [/\/(?:humidity|battery)$|^ext_humidity\//, "%"],
  [/\/power$/, "W"],
  [/(?:^|\/)voltage$/, "V"],
  [/\/current$/, "A"],
  [/\/total(?:_returned)?$/, "Wh"],
  [/\/lux$/, "lx"],
];

const ESPHOME =
  /^(.+)\/(?:sensor|binary_sensor|text_sensor|switch|number|select|light|fan|cover|lock|valve|text)\/([^/]+)\/state$/;

const ofDevice = (device: string, quantity: string, unit?: string): TopicMeaning => ({
  device,
  bare: { device, quantity, unit },
});

/** The last level is the quantity of a bare value, and the levels before it are its device. */
function byLevels(topic: string): TopicMeaning {
  const levels = topic.split("/").filter(Boolean);
  if (levels.length > 2 && /^(?:state|value)$/.test(levels.at(-1) as string)) levels.pop();
  return {
    device: levels.join("/") || undefined,
    bare: { device: levels.slice(0, -1).join("/") || undefined, quantity: levels.at(-1) ?? "value" },
  };
}

/** For a sender whose JSON over HTTP has fields that MQTT puts into the topic. */
function withFields(meaning: TopicMeaning, fields: JsonObject): TopicMeaning {
  return { ...meaning, asPosted: (json) => (isObject(json) ? { ...json, ...fields } : json) };
}

function zigbeeDevice(base: string, name: string): TopicMeaning {
  const sender = base === "zigbee2mqtt" ? undefined : base;
  return withFields({ ...byLevels(name), sender }, { device: { friendlyName: name } });
}

function tasmotaDevice(device: string, last: string): TopicMeaning {
  return { ...ofDevice(device, last), hasLocalClock: /^[A-Z\d]+$/.test(last) };
}

function firstShelly(device: string, path: string): TopicMeaning {
  const levels = path.split("/").filter((level) => level !== "sensor" && level !== "0");
  return ofDevice(device, levels.join(".") || "value", SHELLY_UNITS.find(([pattern]) => pattern.test(path))?.[1]);
}

function shellyStatus(device: string, component: string): TopicMeaning {
  return {
    ...ofDevice(device, component),
    asPosted: (json) => ({ src: device, method: "NotifyStatus", params: { [component]: json } }),
  };
}

/** The first pattern that fits a topic counts, and its function is called with the pattern's groups. */
const SENDERS: [RegExp, (first: string, second: string) => TopicMeaning][] = [
  [/^((?:.*?\/)??(?:zigbee2mqtt|z2m)[^/]*)\/(.+)/, zigbeeDevice],
  [/^(?:tele|stat)\/(.+)\/([^/]+)$/, tasmotaDevice],
  [/^(.+)\/(?:tele|stat)\/([^/]+)$/, tasmotaDevice],
  [/^(.*rtl_?433.*\/(?:events|states))$/, (topic) => ({ ...byLevels(topic), hasLocalClock: true })],
  [/^owntracks\/([^/]+\/[^/]+)/, (device) => withFields(ofDevice(device, "value"), { topic: device })],
  [/^(?:shellies\/)?(.+)\/status\/([a-z\d]+:\d+|sys|wifi|cloud|mqtt|ble|eth|ws|ht_ui)$/, shellyStatus],
  [/^(?:shellies\/)?(.+)\/events\/rpc$/, (device) => withFields(ofDevice(device, "event"), { src: device })],
  [/^shellies\/([^/]+)\/(.+)/, firstShelly],
  [ESPHOME, (device, name) => ({ ...ofDevice(device, name), asPosted: (json) => ({ [name]: json }) })],
];

export function meaningOf(topic: string): TopicMeaning {
  for (const [pattern, meaning] of SENDERS) {
    const match = pattern.exec(topic);
    if (match) return meaning(match[1] as string, match[2] as string);
  }
  return byLevels(topic);
}
