import { ALERT_LABELS } from "../../routing/matcher-check.ts";
import { defineKind } from "../kind.ts";
import { alertKeyOf } from "./failing.ts";
import { feedConditions } from "./poll-state.ts";
import { pollFeeds } from "./polls.ts";
import { compareDownload } from "./record-fetch.ts";
import { feedSettings } from "./settings.ts";

/** It has no summary, as a private feed's URL holds its token. */
export const feed = defineKind({
  name: "feed",
  labels: { names: ALERT_LABELS },
  settings: feedSettings,
  background: pollFeeds,
  workerTasks: [compareDownload],
  alerts: (source) => ({ stillApplies: (key) => key === alertKeyOf(source) }),
  admin: {
    conditions: feedConditions,
    command: {
      usage: "URL",
      about: "post a feed's new entries here",
      settings: ([url = ""]) => ({ url: url.replace(/^<|>$/g, "") }),
      confirmation: ({ name }) => ["New entries of ", { strong: name }, " will be posted here."],
    },
    form: {
      url: { label: "Feed address" },
      every: {},
      bundle: { start: true },
    },
  },
});
