import { z } from "zod";
import { FORM_OR_TEXT } from "../../input/form.ts";
import { defineKind, secret } from "../kind.ts";
import { deviceAdmin, deviceKind } from "./device-kind.ts";
import { deviceReader } from "./read.ts";
import { deviceSettings, formatSetting } from "./settings.ts";
import { GEO_FORMATS } from "./trackers.ts";

/** A tracker is a device whose position is the news, so this differs from `measurement` mainly in its formats. */
export const geo = defineKind({
  name: "geo",
  settings: { secret, format: formatSetting(GEO_FORMATS), ...deviceSettings },
  read: deviceReader(GEO_FORMATS, "location", 'GeoJSON, "lat" and "lon", or a geo: URI'),
  ...deviceKind,
  http: {
    route: {
      methods: ["POST", "GET"],
      summary: "A location",
      body: z.looseObject({}).describe("GeoJSON, lat and lon, or a tracker's report."),
      alsoTakes: FORM_OR_TEXT,
    },
  },
  admin: {
    ...deviceAdmin,
    sample: {
      body: '{"lat": 55.67, "lon": -1.8}',
      demo: { source: "van", send: ({ post }) => post('{"type": "Point", "coordinates": [-1.8011, 55.6712]}') },
    },
  },
});
