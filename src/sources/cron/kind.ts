import { MINUTE_MS } from "../../basics/time.ts";
import { scheduleDetails } from "../../input/time/say-back.ts";

import { defineKind } from "../kind.ts";
import { cronCommand } from "./command.ts";
import { cronSettings } from "./settings.ts";
import { dueTicks, planTicks } from "./ticks.ts";

export const cron = defineKind({
  name: "cron",
  labels: {},
  settings: cronSettings,

  background: () => ({ onTimer: planTicks }),
  admin: {
    summary: scheduleDetails,
    command: cronCommand,
    form: {
      schedule: { label: "Schedule", placeholder: "every weekday at 9:30" },
      timezone: { label: "Time zone" },
      template: { label: "Message", placeholder: "**Stand-up** in five minutes" },
      from: { placeholder: "2030-01-04" },
      until: { placeholder: "2030-12-31" },
      skip: { placeholder: "2030-07-19..2030-08-13" },
      position: { placeholder: "{ lat: 52.52, lon: 13.40 }", folded: true },
    },
    sample: {
      demo: {
        source: "clock",
        settings: () => ({
          schedule: `${new Date().getUTCSeconds()} * * * * *`,
          zones: ["America/Toronto"],
          text: "Once a minute",
        }),
        // As if it had run a minute ago. Its first tick is then due at once, however slowly the server starts.
        prepare: (source, memory) => dueTicks(source, memory, Date.now() - MINUTE_MS, false),
      },
    },
  },
});
