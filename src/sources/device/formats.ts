import { chirpstack } from "./formats/chirpstack.ts";
import { csv } from "./formats/csv.ts";
import { form } from "./formats/form.ts";
import { homeAssistant } from "./formats/home-assistant.ts";
import { influxCsv } from "./formats/influx-csv.ts";
import { json, merovingian } from "./formats/json.ts";
import { lineProtocol } from "./formats/line-protocol.ts";
import { ruuvi } from "./formats/ruuvi.ts";
import { senml } from "./formats/senml.ts";
import { sensorCommunity } from "./formats/sensor-community.ts";
import { shelly } from "./formats/shelly.ts";
import { tasmota, tasmotaState } from "./formats/tasmota.ts";
import { tasmotaZigbee } from "./formats/tasmota-zigbee.ts";
import { thingsStack } from "./formats/things-stack.ts";
import { traccar } from "./formats/traccar.ts";
import { ecowitt, wunderground } from "./formats/weather-stations.ts";
import { zigbee2mqtt } from "./formats/zigbee2mqtt.ts";

/** By the name that a source's `format` takes. The first that recognises a request reads it. */
export const MEASUREMENT_FORMATS = {
  senml,
  tts: thingsStack,
  chirpstack,
  homeassistant: homeAssistant,
  ruuvi,
  airrohr: sensorCommunity,
  shelly,
  traccar,
  zigbee2mqtt,
  zigbee2tasmota: tasmotaZigbee,
  tasmota,
  tasmota_state: tasmotaState,
  merovingian,
  json,
  flux: influxCsv,
  ecowitt,
  wunderground,
  form,
  influx: lineProtocol,
  csv,
};
