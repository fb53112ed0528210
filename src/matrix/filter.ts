import type { JsonObject } from "../basics/json.ts";

/** The event types that someone listens to. */
export interface Needs {
  timeline: string[];
  state: string[];
  ephemeral: string[];
  presence: boolean;
}

const TIMELINE_LIMIT = 50;

export function timelineTypes({ timeline, state }: Needs): string[] {
  // Memberships show where the account joined, and encryption that keys are needed.
  return [
    ...new Set([
      ...timeline,
      ...state,
      "m.room.member",
      "m.room.encryption",
      ...(timeline.length > 0 ? ["m.room.encrypted"] : []),
    ]),
  ];
}

/** Without any needs, a sync brings only what is addressed to the device. */
export function filterFor(needs: Needs | undefined): JsonObject {
  const nothing = { not_types: ["*"] };
  const only = (types: string[]): JsonObject => (types.length > 0 ? { types } : nothing);
  return {
    account_data: nothing,
    presence: needs?.presence ? {} : nothing,
    room: needs
      ? {
          account_data: nothing,
          ephemeral: only(needs.ephemeral),
          state: only([...new Set([...needs.state, "m.room.encryption"])]),
          timeline: { types: timelineTypes(needs), limit: TIMELINE_LIMIT },
        }
      : { rooms: [] },
  };
}

export function combined(listeners: { needs: Needs }[]): Needs | undefined {
  if (listeners.length === 0) return undefined;
  const all = (key: "timeline" | "state" | "ephemeral"): string[] => [
    ...new Set(listeners.flatMap(({ needs }) => needs[key])),
  ];
  return {
    timeline: all("timeline"),
    state: all("state"),
    ephemeral: all("ephemeral"),
    presence: listeners.some(({ needs }) => needs.presence),
  };
}
