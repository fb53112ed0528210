import { formatDuration } from "../../basics/time.ts";
import { scheduleDetails } from "../../input/time/say-back.ts";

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

function summary(source: HeartbeatSource): SourceDetails {
  const { every = 0, schedule, grace } = source;
  const withGrace = `with ${formatDuration(grace)} of grace`;
  if (!schedule) return { detail: `every ${formatDuration(every)}, ${withGrace}` };
  const details = scheduleDetails({ ...source, schedule });
  return { detail: `${details.schedule_words}, ${withGrace}`, ...details };
}

export const heartbeat = defineKind({
  name: "heartbeat",
  labels: { names: ALERT_LABELS },
  settings: heartbeatSettings,
  problemIn(settings) {
    const { every, schedule } = settings;
    if (every !== undefined && schedule !== undefined) return ["schedule", "can't stand beside every. Keep one."];
    if (schedule !== undefined) return undefined;
    if (every === undefined) return ["every", "is missing. Give a time such as 1d, or a schedule."];
    const limit = (["from", "until", "skip", "position"] as const).find((key) => settings[key]);
    return limit && [limit, "goes with a schedule, and not with every."];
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
