import { apiToken, oneOf, section, text, webAddress } from "../../input/settings/values.ts";
import { ALERT_SETTINGS, type SourceWith, secret } from "../kind.ts";
import { DIALECTS } from "./dialects.ts";
import { MONITORS } from "./monitors.ts";

const api = section({
  url: webAddress.describe("Alertmanager's address, or Grafana's with /api/alertmanager/grafana. It may hold a login."),
  token: apiToken.optional().describe("Is sent as a bearer token."),
}).superRefine(({ url, token }, context) => {
  const address = URL.parse(url);
  if (token && (address?.username || address?.password))
    context.addIssue({
      code: "custom",
      path: ["token"],
      message: 'can\'t be sent beside the login in "url". Remove one.',
    });
});

export const messageSettings = {
  secret,
  format: oneOf(["json", ...Object.keys(MONITORS), ...Object.keys(DIALECTS)])
    .optional()
    .describe("Pins the format, which is otherwise recognised. json shows any body that has no text as it is."),
  transform: text.optional().describe("A JavaScript file that makes a message of each request."),
  ...ALERT_SETTINGS,
  api: api.optional().describe("How to reach Alertmanager or Grafana, so that a snooze also makes a silence there."),
};

export type MessageSource = SourceWith<typeof messageSettings>;
