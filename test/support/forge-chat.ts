import { ADA, startChat } from "./chat.ts";
import { delivery, github, pull } from "./forge-activity.ts";
import { FORGE_TOKEN } from "./forge-apis.ts";

export const GRACE = "@grace:people.org";
export const SITE = "https://git.example.org";

/** GitHub's hook for a new pull request in any repository. */
export const openedIn = (name, number = 7, site = SITE) =>
  github("pull_request", "opened", {
    repository: { full_name: name, html_url: `${site}/${name}` },
    pull_request: pull({ number, html_url: `${site}/${name}/pull/${number}` }),
  });

/** A chat whose source `app` acts on this stand-in forge. ADA and GRACE are in `people`. */
export async function startForgeChat(forge, settings = {}, others = {}) {
  const app = {
    kind: "git",
    events: "all",
    follow_ups: "thread",
    api: { url: forge.url, token: FORGE_TOKEN },
    ...settings,
  };
  const people = { [ADA]: ["ada@example.org", "Ada"], [GRACE]: ["g-at-home", "grace"], "@nologin:people.org": null };
  const chat = await startChat({ app, ...others }, { people });
  return Object.assign(chat, {
    /** Gives the events that the hook posted. */
    async hook(hook, source = "app") {
      await chat.server.request("POST", `/git/${source}`, ...delivery(hook));
      return chat.news();
    },
    say(sender, body, more = {}, room?) {
      chat.type(sender, body, more, room);
      return chat.said();
    },
  });
}
