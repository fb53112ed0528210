import { csv } from "./formats/csv.ts";
import { ecowitt } from "./formats/ecowitt.ts";
import { form } from "./formats/form.ts";
import { json, merovingian } from "./formats/json.ts";
import { lineProtocol } from "./formats/line-protocol.ts";
import { senml } from "./formats/senml.ts";
import { tasmota } from "./formats/tasmota.ts";
import { thingsStack } from "./formats/things-stack.ts";
import { wunderground } from "./formats/wunderground.ts";

/** By the name that a source's `format` takes. The first that recognises a request reads it. */
export const MEASUREMENT_FORMATS = {
  senml,
  tts: thingsStack,
  tasmota,
  merovingian,
  json,
  ecowitt,
  wunderground,
  form,
  influx: lineProtocol,
  csv,
};
