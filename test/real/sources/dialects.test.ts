import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { execute } from "../../support/process.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { pythonWith } from "../support/python.ts";

let python: string;
beforeAll(() => {
  python = pythonWith("test/real/senders-requirements.txt");
}, 300_000);

async function start() {
  const stage = await scene();
  const bridge = await startBridge(stage, { ops: { kind: "message" } });
  const run = (...args) => execute(python, args, { env: { ...process.env, no_proxy: "127.0.0.1" } });
  return { stage, bridge, run, host: new URL(bridge.url).host };
}

test("Apprise reports success as ntfy, Gotify, Mattermost and JSON, and failure for a wrong secret", async () => {
  const { stage, bridge, run, host } = await start();
  const notify = (url, ...more) =>
    run(join(dirname(python), "apprise"), "-t", "Grüße", "-b", `By ${url.split(":")[0]}`, ...more, url);
  const asNtfy = (secret) => `ntfy://${secret}@${host}/ops?mode=private&auth=token&priority=high`;
  const log = join(bridge.folder, "job.log");
  writeFileSync(log, "all well");
  for (const [url, ...more] of [
    [asNtfy(SECRET)],
    [`gotify://${host}/gotify/ops/${SECRET}`],
    [`mmost://${host}/slack/ops/${SECRET}`],
    [`json://${host}/message/ops/${SECRET}`, "--attach", log],
    [asNtfy(SECRET), "--attach", log],
  ])
    expect(await notify(url, ...more), url).toMatchObject({ code: 0 });
  expect((await notify(asNtfy("wrong"))).code).toBe(1);
  expect((await stage.read(5)).map((content) => [content.body, content.filename, content[ORIGIN].urgent])).toEqual([
    ["Grüße\nBy ntfy", undefined, true],
    ["Grüße\nBy gotify", undefined, undefined],
    [expect.stringMatching(/Grüße\nBy mmost$/), undefined, undefined],
    ["Grüße\nBy json", "job.log", undefined],
    ["Grüße\nBy ntfy", "job.log", true],
  ]);
});

test("slack_sdk and discord-webhook report success, also with a file", async () => {
  const { stage, bridge, run } = await start();
  const script = `
import sys
from discord_webhook import DiscordEmbed, DiscordWebhook
from slack_sdk.webhook import WebhookClient
base, secret = sys.argv[1:]
block = {"type": "section", "text": {"type": "mrkdwn", "text": "*api* is live :rocket:"}}
answer = WebhookClient(f"{base}/slack/ops/{secret}").send(text="live", blocks=[block])
print(answer.status_code, answer.body)
for has_file in (False, True):
    hook = DiscordWebhook(url=f"{base}/discord/ops/{secret}", content="Build **done**")
    hook.add_embed(DiscordEmbed(title="Run 7", color="03b2f8"))
    if has_file:
        hook.add_file(file=b"all well", filename="build.log")
    print(hook.execute().status_code, hook.id.isdigit())
`;
  expect(await run("-c", script, bridge.url, SECRET)).toEqual({ code: 0, output: "200 ok\n200 True\n200 True\n" });
  expect(await stage.read(3)).toMatchObject([
    { body: "api is live 🚀", formatted_body: "<strong>api</strong> is live 🚀" },
    { body: "Build done\nRun 7", msgtype: "m.notice" },
    { body: "Build done\nRun 7", msgtype: "m.file", filename: "build.log", info: { size: 8 } },
  ]);
});

test("discord-webhook edits the message whose id it got, and hears that it can't delete it", async () => {
  const { stage, bridge, run } = await start();
  const script = `
import sys
from discord_webhook import DiscordWebhook
hook = DiscordWebhook(url=sys.argv[1], content="Deploying")
hook.execute()
DiscordWebhook(url=sys.argv[1], content="Other").execute()
hook.content = "**Deployed**"
edited, deleted = hook.edit(), hook.delete()
print(edited.status_code, edited.json()["id"] == hook.id, deleted.status_code, deleted.json()["code"])
`;
  const url = `${bridge.url}/api/webhooks/ops/${SECRET}`;
  expect(await run("-c", script, url)).toEqual({ code: 0, output: "200 True 405 0\n" });
  await stage.read(3);
  const [first, ...others] = await stage.reader.events(stage.room, stage.bot);
  expect([first, ...others].map(({ content }) => content)).toMatchObject([
    { body: "Deploying" },
    { body: "Other" },
    {
      "m.new_content": { formatted_body: "<strong>Deployed</strong>" },
      "m.relates_to": { rel_type: "m.replace", event_id: first.event_id },
    },
  ]);
});
