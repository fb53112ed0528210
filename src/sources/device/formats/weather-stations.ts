import { invalid } from "../../../basics/refusal.ts";
import { parseForm } from "../../../input/form.ts";
import { field, textField } from "../../../input/payload.ts";
import { shortName } from "../bounds.ts";
import type { Format, Sample, Value } from "../format.ts";
import { clockTime } from "../records/time-text.ts";
import { readValue } from "../records/values.ts";
import type { Report } from "../report.ts";

const MISSING = /^-9999(?:\.0*)?$/;
const MOST_FIELDS = 1000;
const OF_THE_PROTOCOL = /^(?:id|dateutc|action|realtime|model|stationtype|softwaretype)$/;
const ABOUT_THE_UPLOAD = /^(?:mac|rtfreq|freq|interval|runtime|heap)$/;

/** The stations' field names, each with the quantity and unit that it stands for. */
const FIELDS: [name: RegExp, quantity: string, unit?: string][] = [
  [/^tempf$/, "temperature", "°F"],
  [/^(?:tempinf|indoortempf)$/, "indoor_temperature", "°F"],
  [/^temp(\d+)f$/, "temperature_$1", "°F"],
  [/^soiltemp(\d*)f$/, "soil_temperature$1", "°F"],
  [/^dewptf$/, "dew_point", "°F"],
  [/^windchillf$/, "wind_chill", "°F"],
  [/^humidity$/, "humidity", "%"],
  [/^(?:humidityin|indoorhumidity)$/, "indoor_humidity", "%"],
  [/^humidity(\d+)$/, "humidity_$1", "%"],
  [/^soilmoisture(\d*)$/, "soil_moisture$1", "%"],
  [/^barom(?:rel)?in$/, "pressure", "inHg"],
  [/^(?:baromabsin|absbaromin)$/, "absolute_pressure", "inHg"],
  [/^windspeedmph$/, "wind_speed", "mph"],
  [/^windgustmph$/, "wind_gust", "mph"],
  [/^maxdailygust$/, "daily_wind_gust", "mph"],
  [/^windspdmph_(\w+)$/, "wind_speed_$1", "mph"],
  [/^winddir(_\w+)?$/, "wind_direction$1", "°"],
  [/^rainratein$/, "rain_rate", "in/h"],
  [/^rainin$/, "hourly_rain", "in"],
  [/^(event|hourly|daily|weekly|monthly|yearly|total)rainin$/, "$1_rain", "in"],
  [/^solarradiation$/, "solar_radiation", "W/m²"],
  [/^pm25_(ch\d+)$/, "pm25_$1", "µg/m³"],
  [/^co2(in)?$/, "co2$1", "ppm"],
];

/** Fields that keep the station's name, because settings refer to them by it. Other batteries are flags or levels. */
const UNITS: [name: RegExp, unit: string][] = [
  [/^rrain_piezo$/, "in/h"],
  [/^(?:[ehdwmy]|last24h)rain_piezo$|^(?:last24h|24hour)rainin$/, "in"],
  [
    /^tf_(?:ch\d+|co2)$|^soiltemp\d+$|^(?:tempfeels|feelslike|heatindex|dewpoint(?:in|\d*)|wbgt|bgt)f$|^(?:wbgt|bgt)$/,
    "°F",
  ],
  [/^humi_co2$|^leafwetness(?:_ch)?\d*$|^(?:soilhum|leafwet)\d+$/, "%"],
  [/^pm(?:1|4|10|25)(?:_in)?(?:_avg)?(?:_24h)?(?:_co2|_ch\d+|_aqin)?$/, "µg/m³"],
  [/^aq(?:pm2\.5|pm10|no3|so4|ec|oc|bc|uv-aeth)$/, "µg/m³"],
  [/^aq(?:no|no2[ty]?|no[xy]|so2t?|cot|ozone)$/, "ppb"],
  [/^co2(?:_?in)?(?:_24h)?(?:_aqin)?$|^aqco$/, "ppm"],
  [/^lightning$/, "km"],
  [/^vpd$/, "inHg"],
  [/^windgustmph_\w+$/, "mph"],
  [/^windgustdir(?:_\w+)?$/, "°"],
  [/^(?:depth|air|thi)_ch\d+$/, "mm"],
  [/^visibility$/, "nmi"],
  [/^(?:w[hs](?:40|68|80|85|90)batt|console_batt|ws\d+cap_volt|(?:soil|tf_|leaf_|lds)batt\d+)$/, "V"],
];

function valuesOfField(name: string, text: string): Value[] {
  const known = FIELDS.find(([pattern]) => pattern.test(name));
  const unit = known?.[2] ?? UNITS.find(([pattern]) => pattern.test(name))?.[1];
  return readValue(known ? name.replace(known[0], known[1]) : name, text, { decimal: "point" }, unit);
}

/** Ecowitt's upload grew out of Weather Underground's, and they share their field names. */
function weatherSamples(report: Report): Sample[] {
  const form = report.form ?? parseForm(report.text);
  const fields = Object.entries(form);
  if (fields.length > MOST_FIELDS) throw invalid(`A station's upload has more than ${MOST_FIELDS} fields.`);
  const skipped: string[] = [];
  const time = clockTime("dateutc", textField(form, "dateutc") ?? "", {}, skipped);
  const values = fields.flatMap(([key, text]) => {
    const name = shortName(key).toLowerCase();
    if (OF_THE_PROTOCOL.test(name) || text === "") return [];
    const isReading = !ABOUT_THE_UPLOAD.test(name);
    const found = isReading && !MISSING.test(text.trim()) ? valuesOfField(name, text) : [];
    if (found.length === 0) skipped.push(`${name} (${isReading ? "the station has no value" : "not a reading"})`);
    return found;
  });
  const model = textField(form, "model");
  const sender = textField(form, "passkey", "mac", "id");
  return [{ time, sender, tags: model ? { model } : undefined, values, skipped }];
}

export const ecowitt: Format = {
  recognises: ({ form }) => field(form, "passkey", "stationtype") !== undefined,
  parse: weatherSamples,
  reply: "usual answer",
};

export const wunderground: Format = {
  recognises: ({ form }) => field(form, "dateutc") !== undefined || field(form, "action") === "updateraw",
  parse: weatherSamples,
  reply: "success",
};
