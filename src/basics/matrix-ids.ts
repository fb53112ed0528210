/** The server in a user id, an alias or a room id. Room ids of version 12 have none. */
export function serverOf(id: string): string | undefined {
  return id.includes(":") ? id.slice(id.indexOf(":") + 1) : undefined;
}

const PREFIX = "https://matrix.to/#/";
const MOST_SERVERS = 5;

/** Kept beside a room's name, not in it: that names its queue, and must not change with a link's servers. */
const serversByRoom = new Map<string, string[]>();

/** The id or alias in a matrix.to link, whose `via` is noted for `linkedServers`. Other text comes back as it is. */
export function roomInLink(text: string): string {
  if (!text.startsWith(PREFIX)) return text;
  const [path, query] = text.slice(PREFIX.length).split("?");
  const room = new URLSearchParams(`room=${path}`).get("room") ?? text;
  const servers = new Set([...new URLSearchParams(query).getAll("via").filter(Boolean), ...linkedServers(room)]);
  if (servers.size > 0) serversByRoom.set(room, [...servers].slice(0, MOST_SERVERS));
  return room;
}

/** The servers through which the links in the settings say that a room can be joined. */
export function linkedServers(room: string): string[] {
  return serversByRoom.get(room) ?? [];
}
