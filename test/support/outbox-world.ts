import { Dispatcher } from "../../src/outbox/dispatcher.ts";
import { SendFailure } from "../../src/outbox/sender.ts";
import { Traffic } from "../../src/outbox/traffic.ts";
import { readCauses } from "../../src/protocol/read.ts";
import { until } from "./until.ts";

export const REFUSALS = ["rate_limited", "unreachable", "server_error", "unauthorized", "room_closed"];
export const WRITE_FAULTS = ["crash before", "crash after", "failed", "answer lost"];

/** A homeserver reduced to what the promise rests on, and a process that can be cut off from it and from its disk. */
export function outboxWorld(store, { readsRoomsAtStart = false } = {}) {
  const state = {
    events: [],
    uploads: [],
    transactions: new Map(),
    deviceId: "A",
    /** What befalls the next sends or uploads, and the next writes. */
    faults: [],
    writeFaults: [],
    refuses: (content) => content.includes("poison"),
    /** The kind of failure that every send of this content meets, if any. */
    failureOf: (_content) => undefined,
    inFlight: new Set(),
    overlaps: 0,
    process: undefined,
  };
  const arrivalOf = (roomId, id) => {
    const holds = (event) => event.id === id || readCauses(event.content).some(({ origin }) => origin?.id === id);
    const event = state.events.find((each) => each.room_id === roomId && holds(each));
    return event && { eventId: event.event_id, relatesTo: event.content["m.relates_to"]?.event_id };
  };
  const start = () => {
    const process = { isDead: false, traffic: new Traffic() };
    const alive = () => {
      if (process.isDead) throw new Error("crashed");
    };
    const request = async (roomId, act) => {
      alive();
      if (state.inFlight.has(roomId)) state.overlaps++;
      state.inFlight.add(roomId);
      await new Promise(setImmediate);
      state.inFlight.delete(roomId);
      const fault = state.faults.shift();
      if (REFUSALS.includes(fault)) throw new SendFailure(fault, fault);
      const answer = act();
      if (fault === "crash") process.isDead = true;
      if (fault === "lost reply" || fault === "crash") throw new SendFailure("unreachable", fault);
      return answer;
    };
    const sender = {
      channelTo: async (roomId) => alive() ?? { roomId, userId: "@bot", deviceId: state.deviceId, encrypted: false },
      find: async ({ roomId }, { id }) =>
        alive() ?? state.events.find((event) => event.id === id && event.room_id === roomId)?.event_id,
      isAnswering: async () => false,
      isRedacted: async () => alive() ?? false,
      async upload({ roomId }, { read }) {
        const bytes = await read();
        return request(roomId, () => ({ url: state.uploads.push(bytes) - 1 }));
      },
      send: ({ roomId, deviceId }, { id, content }) =>
        request(roomId, () => {
          if (state.refuses(content)) throw new SendFailure("refused", "poison");
          if (state.failureOf(content)) throw new SendFailure(state.failureOf(content), "always");
          const key = `${deviceId} ${roomId} ${id}`;
          if (!state.transactions.has(key)) {
            state.transactions.set(key, `$${state.events.length}`);
            state.events.push({
              room_id: roomId,
              id,
              content: JSON.parse(content),
              event_id: state.transactions.get(key),
            });
          }
          return state.transactions.get(key);
        }),
    };
    if (readsRoomsAtStart) sender.arrivals = async ({ roomId }) => alive() ?? ((id) => arrivalOf(roomId, id));
    const write = async (change) => {
      alive();
      const fault = state.writeFaults.shift();
      if (fault?.startsWith("crash")) process.isDead = true;
      const result = fault === "crash before" || fault === "failed" ? undefined : await store.write(change);
      if (fault) throw new Error(fault);
      return result;
    };
    const disk = { messages: store.messages, entries: (namespace) => store.entries(namespace), write };
    process.dispatcher = new Dispatcher({ store: disk, sender, traffic: process.traffic, backoff: () => 1 });
    state.process = process;
    return process.dispatcher.scan();
  };
  const crash = async () => {
    state.process.isDead = true;
    await state.process.dispatcher.stop();
  };
  /** Runs until nothing waits, restarting whenever the process dies. */
  const finish = async () => {
    await until(async () => {
      if (state.process.isDead) await crash().then(start);
      return (await store.messages.laneCounts()).every(({ name }) => name !== "waiting");
    });
    await crash();
  };
  /** Plays a step's faults, idle turns and restart. `whileDown` runs between the crash and the start. */
  const disturb = async ({ fault, writeFault, after, turns = 0, restart }, whileDown?) => {
    if (fault) state.faults.push(fault);
    if (writeFault) state.writeFaults.push(...Array(after), writeFault);
    for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
    if (!restart) return;
    await crash();
    if (restart === "on another device") state.deviceId += "+";
    await whileDown?.();
    await start();
  };
  return { state, start, crash, finish, disturb };
}
