import { oneOf, text } from "../../input/settings/values.ts";
import { ALERT_SETTINGS, type SourceWith, secret } from "../kind.ts";
import { DIALECTS } from "./dialects.ts";
import { MONITORS } from "./monitors.ts";

export const messageSettings = {
  secret,
  format: oneOf(["json", ...Object.keys(MONITORS), ...Object.keys(DIALECTS)])
    .optional()
    .describe("Pins the format, which is otherwise recognised. json shows any body that has no text as it is."),
  transform: text.optional().describe("A JavaScript file that makes a message of each request."),
  ...ALERT_SETTINGS,
};

export type MessageSource = SourceWith<typeof messageSettings>;
