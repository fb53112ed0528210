import { Inbox } from "../../src/store/inbox.ts";
import { openStore } from "../../src/store/store.ts";
import { TOKEN } from "./admin.ts";
import { alertmanagerBody } from "./monitor-reports.ts";
import { ROOM, startServer } from "./server.ts";
import { until } from "./until.ts";

export const OTHER_ROOM = "!other:stand.in";
export const ADMIN = "@admin:elsewhere.org";
export const ADA = "@ada:example.org";
export const ON_CALL = "@oncall:pager.net";
export const STRANGER = "@stranger:outside.net";

/** A server whose rooms people type and react in. `ops` rings ON_CALL, and `lab` posts to another room. */
export async function startChat(sources = {}, settings = {}) {
  const server = await startServer(
    { ops: { kind: "message", notify: ON_CALL }, lab: { kind: "message", rooms: [OTHER_ROOM] }, ...sources },
    { server: { admin_token: TOKEN }, matrix: { admins: [ADMIN], team: ["@*:example.org"] }, ...settings },
  );
  const chat = chatIn(server);
  await chat.following();
  for (const source of ["ops", "lab"]) await server.post(`/message/${source}?wait=true`, "The bot is in this room.");
  await chat.news();
  return chat;
}

export function chatIn(server) {
  const { homeserver } = server;
  homeserver.syncsOwnEvents = true;
  let seen = 0;
  const isFromBot = ({ sender }) => sender === homeserver.userId;
  /** Whether sync has brought the last event, and the chat has handled it. */
  const isHandled = async () => {
    const { store } = server.services;
    const position = await store.entries("matrix:sync").get(homeserver.userId);
    const last = homeserver.events.at(-1);
    const hasCome = !last || new Map(position?.lastSeen).get(last.room_id) === last.event_id;
    return hasCome && !(await store.inbox.first("commands")) && !(await store.inbox.first("forge commands"));
  };
  const chat = {
    server,
    following: () => until(() => server.logged.some(([, text]) => text === "Following the rooms")),
    type: (sender, body, more = {}, room = ROOM) =>
      homeserver.addEvent(room, sender, "m.room.message", { msgtype: "m.text", body, ...more }),
    react: (sender, { event_id, room_id }, key) =>
      homeserver.addEvent(room_id, sender, "m.reaction", {
        "m.relates_to": { rel_type: "m.annotation", event_id, key },
      }),
    /** The bot's events since the last call, once all that people did is handled. */
    async news() {
      await until(isHandled);
      await server.room();
      const events = homeserver.events.slice(seen);
      seen = homeserver.events.length;
      return events.filter(isFromBot);
    },
    said: async () => (await chat.news()).map(({ content }) => content.body),
    ask(sender, command, more = {}, room = ROOM) {
      chat.type(sender, `!cause ${command}`, more, room);
      return chat.said();
    },
    async report(source, ...args) {
      await server.post(`/message/${source}`, alertmanagerBody(...args));
      return chat.news();
    },
    states: async () =>
      Object.fromEntries(
        (await server.admin("GET", "/admin/alerts?limit=1000")).body.alerts.map(({ title, state }) => [title, state]),
      ),
    /** Puts an event back in the inbox, as a crash does that comes between its handling and its removal. */
    async handleAgain({ room_id, ...event }, inbox = "commands") {
      await server.app.close();
      const store = await openStore(server.config.database);
      await store.write(({ sql }) => new Inbox(sql).add(inbox, [{ kind: "timeline", roomId: room_id, event }]));
      await store.close();
      await server.start();
    },
  };
  return chat;
}

export const inThreadOf = ({ event_id }) => ({
  "m.relates_to": { rel_type: "m.thread", event_id, is_falling_back: true, "m.in_reply_to": { event_id } },
});
export const replyTo = ({ event_id }) => ({ "m.relates_to": { "m.in_reply_to": { event_id } } });
