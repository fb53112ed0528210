import { chirpstack } from "./formats/chirpstack.ts";
import { homeAssistant } from "./formats/home-assistant.ts";
import { thingsStack } from "./formats/things-stack.ts";
import { traccar } from "./formats/traccar.ts";
import { geoUri } from "./trackers/geo-uri.ts";
import { geojson } from "./trackers/geojson.ts";
import { osmand } from "./trackers/osmand.ts";
import { overland } from "./trackers/overland.ts";
import { owntracks } from "./trackers/owntracks.ts";
import { point, pointTable } from "./trackers/point.ts";

/** By the name that a source's `format` takes. The first that recognises a request reads it. */
export const GEO_FORMATS = {
  owntracks,
  overland,
  osmand,
  traccar,
  tts: thingsStack,
  chirpstack,
  homeassistant: homeAssistant,
  uri: geoUri,
  geojson,
  point,
  csv: pointTable,
};
