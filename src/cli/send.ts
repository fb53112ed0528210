import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { buffer } from "node:stream/consumers";
import { at } from "../basics/json.ts";
import { formOrText } from "../input/form.ts";
import { postToServer } from "../net/post.ts";
import { type AnyKind, kindNamed, kindOf } from "../sources/source.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, FLAG, parseOptions, TEXT, UsageError } from "./command.ts";
import { localSource } from "./local-source.ts";

export const help = `Usage: causeway send SOURCE [TEXT...] [OPTIONS]
       causeway send --url URL [TEXT...]        with the secret in $CAUSEWAY_SECRET

Posts a cause to a running server. Without TEXT, the body comes from standard input.

  causeway send alerts "Backup **done**"
  causeway send shed temperature=21.5 humidity=70
  causeway send links https://example.org/post
  causeway send door "Somebody rang" --file snapshot.jpg --urgent

  --file FILE         post a file to a message source, with TEXT as its caption
  --about THING       later messages about the same thing are its follow-ups
  --urgent            ring those whom the source notifies
  --wait              wait until it is in the room, and fail if that takes over 10 s
  --key KEY           an idempotency key: sending again with it posts nothing
${CONFIG_HELP}`;

const OPTIONS = {
  ...CONFIG_OPTION,
  url: TEXT,
  key: TEXT,
  wait: FLAG,
  file: TEXT,
  about: TEXT,
  urgent: FLAG,
} as const;

async function configuredTarget(name: string | undefined, file: string): Promise<{ url: string; secret?: string }> {
  if (!name) throw new UsageError("Name a source, or give --url.");
  const { source, url, secret } = await localSource(name, file);
  if (!kindOf(source).admin.bodyOfWords) throw new Error(`A ${source.kind} source takes nothing from "causeway send".`);
  return { url, secret };
}

function kindAt({ pathname }: URL): AnyKind | undefined {
  return kindNamed(/\/(\w+)\/[^/]+\/?$/.exec(pathname)?.[1]);
}

function bodyOf(url: URL, words: string[]): string {
  const text = words.join(" ");
  if (text.startsWith("{")) return text;
  return (kindAt(url)?.admin.bodyOfWords ?? formOrText)(words);
}

export async function run(args: string[]): Promise<undefined> {
  const { values, positionals: words } = parseOptions(args, OPTIONS, Infinity);
  const target = values.url
    ? { url: values.url, secret: process.env.CAUSEWAY_SECRET }
    : await configuredTarget(words.shift(), configPath(values.config));
  const url = URL.parse(target.url);
  if (!url) throw new UsageError("--url must be a source's URL, such as https://hooks.example.org/message/alerts.");
  if (values.wait) url.searchParams.set("wait", "true");
  const { file, about, urgent } = values;
  // A device's source would take them for readings.
  if ((file ?? about ?? urgent) && kindAt(url) && !kindAt(url)?.http?.takesFiles)
    throw new UsageError(`A ${kindAt(url)?.name} source takes no --file, --about or --urgent.`);
  const caption = file && words.join(" ");
  for (const [name, value] of Object.entries({ filename: file && basename(file), caption, about, urgent }))
    if (value) url.searchParams.set(name, String(value));
  const isOnCommandLine = words.length > 0 && words.join() !== "-";
  const body = file ? await readFile(file) : isOnCommandLine ? bodyOf(url, words) : await buffer(process.stdin);
  const { answer, reason } = await postToServer(
    url.href,
    target.secret ?? "",
    body,
    values.key ? { "idempotency-key": values.key } : {},
  );
  if (reason) throw new Error(reason);
  console.log(JSON.stringify(answer));
  if (values.wait && !at(answer, "event_ids") && !at(answer, "ignored"))
    throw new Error('It is stored, but not in the room yet. See "causeway queue".');
}
