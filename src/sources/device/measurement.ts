import { z } from "zod";
import { HOUR_MS } from "../../basics/time.ts";
import { FORM_OR_TEXT } from "../../input/form.ts";
import { defineKind, secret } from "../kind.ts";
import { deviceAdmin, deviceKind } from "./device-kind.ts";
import { MEASUREMENT_FORMATS } from "./formats.ts";
import { deviceReader } from "./read.ts";
import { deviceSettings, formatSetting } from "./settings.ts";

function lastHoursAsCsv(): string {
  const rows = [19.1, 18.4, 18.9, 20.2, 21.1].map(
    (celsius, hour) => `${Date.now() - (5 - hour) * HOUR_MS},${celsius},${78 - 2 * hour}`,
  );
  return ["time,temperature (°C),humidity (%)", ...rows].join("\n");
}

export const measurement = defineKind({
  name: "measurement",
  settings: { secret, format: formatSetting(MEASUREMENT_FORMATS), ...deviceSettings },
  read: deviceReader(MEASUREMENT_FORMATS, "reading", "JSON, a form, SenML, line protocol, or CSV with a header"),
  ...deviceKind,
  http: {
    route: {
      methods: ["POST", "GET"],
      summary: "Readings",
      body: z.union([z.looseObject({}), z.array(z.looseObject({}))]),
      alsoTakes: [...FORM_OR_TEXT, "text/csv", "application/senml+json", "application/x-ndjson"],
      secretIn: ["PASSWORD"],
    },
  },
  admin: {
    ...deviceAdmin,
    sample: {
      body: '{"temperature": "21.5 °C"}',
      demo: {
        source: "shed",
        send: ({ post }) => post('{"temperature": {"celsius": 21.5}, "humidity": {"percent": 70}}'),
        sendHistory: ({ post }) => post(lastHoursAsCsv()),
      },
    },
  },
});
