import { MINUTE_MS } from "../../basics/time.ts";
import { nextRuns } from "../../input/time/schedule.ts";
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
    summary: ({ schedule, timezone }) => ({
      schedule,
      timezone,
      next_runs: nextRuns(schedule, timezone),
    }),
    command: cronCommand,
    form: {
      schedule: { label: "Schedule", placeholder: "0 3 * * *" },
      timezone: { label: "Time zone" },
      text: { label: "Text" },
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
