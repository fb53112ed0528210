import type { z } from "zod";
import { apiToken, flag, section, webAddress } from "../../../input/settings/values.ts";

const url = webAddress
  .refine(
    (address) => !/[@?#]/.test(address),
    'must be an address without a login or a query. The token goes in "token".',
  )
  .refine((address) => !address.includes("/api/alertmanager/"), "must be the forge's address, and this is Grafana's.");

const api = section({
  url: url.describe("The forge's web address, or that of its API."),
  token: apiToken
    .refine((token) => !token.includes("${"), "must be the token itself. Only the configuration file has variables.")
    .describe("An access token of the account that Causeway acts as."),
});

export const apiSettings = {
  api: api.optional().describe("How to reach GitHub, GitLab, Gitea or Forgejo, for commands from the room."),
  link_numbers: flag.default(false).describe("Answers #123 in the room with a link. It needs api."),
};

export type ApiSettings = z.output<typeof api>;
