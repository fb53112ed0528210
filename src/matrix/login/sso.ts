import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { withoutCredentials } from "../../basics/urls.ts";
import { api, type Homeserver } from "../homeserver.ts";
import { isRefusal } from "../homeserver-error.ts";
import { type Device, type Login, type Person, postLogin } from "./login.ts";

const WAIT_MINUTES = 15;

function loginTokenIn(address: string): string | undefined {
  const query = /[?&](loginToken=[^&#\s"'>]+)/.exec(address)?.[1];
  return new URLSearchParams(query).get("loginToken") ?? undefined;
}

/** Ends quietly where nothing can be typed, as the browser may still arrive. */
async function takePasted(person: Person, signal: AbortSignal, take: (token: string) => void): Promise<void> {
  for (;;) {
    const address = await person.ask("Address", signal);
    if (address === undefined) return;
    const token = loginTokenIn(address);
    if (token) return take(token);
    person.tell("That address has no loginToken. Paste the whole address of the page that failed to load.");
  }
}

/** The token that the browser brings to a listener on loopback, or that is pasted where it can't reach one. */
async function awaitLoginToken(homeserver: Homeserver, person: Person): Promise<string> {
  // Other pages in the browser and other users of this machine can reach the port, but can't guess the path.
  const path = `/${randomBytes(16).toString("hex")}`;
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const redirectUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`;
  const ended = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<string>((resolve, reject) => {
      server.on("request", ({ url = "" }, response) => {
        const token = url.startsWith(`${path}?`) ? loginTokenIn(url) : undefined;
        response.writeHead(token ? 200 : 404, { "content-type": "text/plain", connection: "close" });
        response.end(token ? "Go back to the terminal to finish. You can close this page." : "Not found.");
        if (token) resolve(token);
      });
      const tooLate = new Error(`Nobody logged in within ${WAIT_MINUTES} minutes. Run the command again.`);
      timer = setTimeout(() => reject(tooLate), WAIT_MINUTES * 60_000);
      person.stop.throwIfAborted();
      person.stop.addEventListener("abort", () => reject(person.stop.reason), { signal: ended.signal });
      person.tell(`Open this in a browser, and log in as the bot:

  ${withoutCredentials(homeserver.url)}${api`/login/sso/redirect`}?${new URLSearchParams({ redirectUrl })}

A browser on another machine ends at a page that fails to load. Paste that page's address here at once.`);
      takePasted(person, ended.signal, resolve).catch(reject);
    });
  } finally {
    clearTimeout(timer);
    ended.abort();
    server.close();
  }
}

export async function logInWithSso(homeserver: Homeserver, device: Device, person: Person): Promise<Login> {
  const token = await awaitLoginToken(homeserver, person);
  return postLogin(homeserver, { type: "m.login.token", token }, device).catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
    throw new Error(
      `${error.message}\nThe address works once, and on some servers for only 30 seconds. Run the command again.`,
    );
  });
}
