import { field } from "../../../input/payload.ts";
import type { Format } from "../format.ts";
import { weatherSamples } from "./weather-stations.ts";

export const wunderground: Format = {
  recognises: ({ form }) => field(form, "dateutc") !== undefined || field(form, "action") === "updateraw",
  parse: weatherSamples,
  reply: "success",
};
