import { csv } from "./formats/csv.ts";
import { geoUri } from "./formats/geo-uri.ts";
import { geojson } from "./formats/geojson.ts";
import { osmand } from "./formats/osmand.ts";
import { overland } from "./formats/overland.ts";
import { owntracks } from "./formats/owntracks.ts";
import { point } from "./formats/point.ts";

/** By the name that a source's `format` takes. The first that recognises a request reads it. */
export const GEO_FORMATS = { owntracks, overland, osmand, uri: geoUri, geojson, point, csv };
