import type { Dialect } from "./dialect.ts";
import { apprise } from "./dialects/apprise.ts";
import { discord } from "./dialects/discord.ts";
import { googleChat } from "./dialects/google-chat.ts";
import { gotify } from "./dialects/gotify.ts";
import { ntfy } from "./dialects/ntfy.ts";
import { mattermost, slack, slackAtDiscord } from "./dialects/slack.ts";
import { teams } from "./dialects/teams.ts";

/** By the name that a source's `format` takes. The first that recognises a body reads it; several have `attachments`. */
export const DIALECTS: Record<string, Dialect> = {
  teams,
  discord,
  "google-chat": googleChat,
  apprise,
  slack,
  mattermost,
  "discord-slack": slackAtDiscord,
  ntfy,
  gotify,
};
