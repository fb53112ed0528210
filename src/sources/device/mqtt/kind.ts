import { invalid } from "../../../basics/refusal.ts";
import { Secrets } from "../../../secrets/secrets.ts";
import { defineKind } from "../../kind.ts";
import { deviceAlerts, deviceForm, deviceHooks, devicePrivacy } from "../device-kind.ts";
import { noteResolved } from "../rules/signals.ts";
import { silentDevices } from "../silence.ts";
import { addressOf, shownAddress } from "./address.ts";
import { brokerCondition } from "./broker-state.ts";
import { checkBroker } from "./check.ts";
import { holdSessions } from "./job.ts";
import { decidePublished, readPublished } from "./read.ts";
import { asDeviceSource, mqttSettings, problemInSettings, TLS_FILES } from "./settings.ts";

export const mqtt = defineKind({
  name: "mqtt",
  labels: { fromSenders: "all" },
  settings: mqttSettings,
  problemIn: problemInSettings,
  files: { settings: [...TLS_FILES] },
  read: readPublished,
  decide: decidePublished,
  alerts: (source) => ({ ...deviceHooks(source), afterResolving: noteResolved }),
  privacy: (source) => ({ ...devicePrivacy(source), secrets: Secrets.of(asDeviceSource(source).secret) }),
  background: (context) => ({ ...silentDevices({ hearsWhilePaused: false }), job: holdSessions(context) }),
  admin: {
    conditions: async (source, alerts, memory) => [
      await brokerCondition(source, memory),
      ...deviceAlerts(source, alerts),
    ],
    check: checkBroker,
    summary: (source) => ({ detail: `${shownAddress(addressOf(source))} ${source.topics.join(", ")}` }),
    command: {
      usage: "URL TOPIC [TOPIC…]",
      about: "post a broker's readings here",
      settings([url = "", ...topics]) {
        if (url.includes("@"))
          throw invalid("Everyone in this room can read that login. Change it, and add the source in the console.");
        return { url: url.replace(/^<|>$/g, ""), topics };
      },
      confirmation: ({ name }) => ["Readings from ", { strong: name }, " will be posted here."],
    },
    form: {
      url: { label: "Broker", placeholder: "mqtt://broker.lan" },
      topics: { placeholder: "zigbee2mqtt/#" },
      username: {},
      password: {},
      ...deviceForm,
    },
  },
});
