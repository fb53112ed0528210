import { formatDuration } from "../../basics/time.ts";
import { nextRuns } from "../../input/time/schedule.ts";
import { ALERT_LABELS } from "../../routing/matcher-check.ts";
import type { MemoryReader } from "../background.ts";
import { defineKind } from "../kind.ts";
import type { Condition, OpenAlert, SourceDetails } from "../kind-admin.ts";
import { heartbeatCommand } from "./command.ts";
import { reportIfLate, waitAnew } from "./deadline.ts";
import { notePing, readPing } from "./ping.ts";
import { type HeartbeatSource, heartbeatSettings } from "./settings.ts";
import { type JobState, STATE_KEY } from "./state.ts";

async function conditions(_source: HeartbeatSource, alerts: OpenAlert[], memory: MemoryReader): Promise<Condition[]> {
  const alert = alerts.find(({ key }) => key === STATE_KEY);
  if (alert) return [alert];
  const state = await memory.get<JobState>(STATE_KEY);
  if (!state) return [{ state: "new", reason: "No ping has come yet." }];
  return [{ state: state.run ? "running" : "on time", isWell: true, since: state.run?.startedAt ?? state.heardAt }];
}

function summary({ every = 0, schedule, timezone, grace }: HeartbeatSource): SourceDetails {
  const withGrace = `with ${formatDuration(grace)} of grace`;
  if (!schedule) return { detail: `every ${formatDuration(every)}, ${withGrace}` };
  const next_runs = nextRuns(schedule, timezone);
  return { detail: `at "${schedule}" ${timezone}, ${withGrace}`, schedule, timezone, next_runs };
}

export const heartbeat = defineKind({
  name: "heartbeat",
  labels: { names: ALERT_LABELS },
  settings: heartbeatSettings,
  problemIn({ every, schedule }) {
    if (every !== undefined && schedule !== undefined) return ["schedule", "can't stand beside every. Keep one."];
    return (every ?? schedule) ? undefined : ["every", "is missing. Give a time such as 1d, or a schedule."];
  },
  read: readPing,
  decide: notePing,
  alerts: (source) => ({
    stillApplies: (key) => key === STATE_KEY,
    afterResolving: (_key, memory) => waitAnew(source, memory),
  }),
  background: () => ({ onTimer: reportIfLate }),
  admin: {
    conditions,
    summary,
    command: heartbeatCommand,
    form: {
      every: { label: "Every", placeholder: "1d" },
      schedule: { label: "Or a schedule", placeholder: "0 3 * * *" },
      timezone: { label: "Time zone" },
      grace: {},
      follow_ups: { start: "thread" },
    },
    sample: {
      body: "Backup done",
      demo: {
        source: "backup",
        settings: () => ({ every: "1d", follow_ups: "thread" }),
        async send({ post }) {
          await post("No space left on device", { action: "1" });
          await post("Backup done");
        },
      },
    },
  },
});
