import { readCauses } from "../src/protocol/read.ts";
import { startSynapse } from "../test/real/support/synapse.ts";
import { User } from "../test/real/support/users.ts";
import { until } from "../test/support/until.ts";
import { expectCount, newDatabase, post, type Server, startCauseway } from "./processes.ts";
import { atMost, printRows } from "./report.ts";
import { SECRET, signatureOf } from "./requests.ts";

const [COMMITS, READINGS, LIMIT_SECONDS] = [20, 200, 20];

function postPush(server: Server): Promise<void> {
  const id = (number: number): string => String(number + 1).padStart(40, "a");
  const commits = Array.from({ length: COMMITS }, (_, number) => ({
    id: id(number + 1),
    message: `Change ${number}`,
    author: { name: "Ada" },
  }));
  const repository = { full_name: "acme/app", html_url: "https://git.example.org/acme/app" };
  const push = { ref: "refs/heads/main", before: id(0), after: id(COMMITS), repository, commits };
  const body = JSON.stringify(push);
  return post(server, "/git/app", body, { "x-github-event": "push", "x-hub-signature-256": signatureOf(body) });
}

/** Seconds and events for a push, and then for readings that come one in a request, with a new account. */
async function bundling(homeserver: string): Promise<number[]> {
  const [bot, reader] = [await User.register(homeserver, "bot"), await User.register(homeserver, "reader")];
  const room = await reader.createRoom();
  const source = (kind: string): object => ({ kind, secret: SECRET, rooms: [room], bundle: true });
  const server = await startCauseway({
    sources: { app: source("git"), shed: source("measurement") },
    database: newDatabase(),
    matrix: { homeserver, access_token: bot.token },
  });
  await until(async () => (await bot.call("GET", "/joined_rooms")).joined_rooms.includes(room));
  const timed = async (
    property: "vcs" | "measurement",
    count: number,
    send: () => Promise<void>,
  ): Promise<number[]> => {
    const startedAt = performance.now();
    await send();
    const events = await until(async () => {
      const all = (await reader.events(room, bot))
        .map(({ content }) => readCauses(content))
        .filter(([cause]) => cause?.[property]);
      return all.flat().length >= count ? all : undefined;
    }, 300_000);
    expectCount("causes", events.flat().length, count);
    return [(performance.now() - startedAt) / 1000, events.length];
  };
  const pushed = await timed("vcs", COMMITS, () => postPush(server));
  const read = await timed("measurement", READINGS, async () => {
    for (let value = 0; value < READINGS; value++)
      await post(server, "/measurement/shed", JSON.stringify({ count: { value } }));
  });
  await server.stop();
  return [...pushed, ...read];
}

/** How soon a burst is in the room, under Synapse's stock limit on messages. */
export async function bursts(): Promise<void> {
  const synapse = await startSynapse({ rc_message: undefined });
  const figures = await bundling(synapse.url).finally(synapse.stop);
  printRows(
    [
      { name: "Seconds for a bundled push of 20 commits under stock limits; the limit", target: atMost(1) },
      { name: "Events for that push; its commits", target: atMost(1 / COMMITS) },
      { name: "Seconds for 200 bundled readings, a request each, under stock limits; the limit", target: atMost(1) },
      { name: "Events for those readings; the readings" },
    ],
    [[figures, [LIMIT_SECONDS, COMMITS, LIMIT_SECONDS, READINGS]]],
  );
}
