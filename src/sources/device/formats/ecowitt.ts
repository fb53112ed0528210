import { field } from "../../../input/payload.ts";
import type { Format } from "../format.ts";
import { weatherSamples } from "./weather-stations.ts";

export const ecowitt: Format = {
  recognises: ({ form }) => field(form, "passkey", "stationtype") !== undefined,
  parse: weatherSamples,
  reply: "usual answer",
};
