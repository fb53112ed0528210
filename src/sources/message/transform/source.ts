import { readFile } from "node:fs/promises";
import { invalid, messageOf } from "../../../basics/refusal.ts";
import type { RawRequest } from "../../../input/request.ts";
import type { Limits } from "../../../input/settings/limits.ts";
import { decodeText } from "../../../input/text.ts";
import { waysOf } from "../../../routing/routes.ts";
import type { ReadResult } from "../../kind.ts";
import { delayInQuery, timeToPost } from "../later.ts";
import type { MessageSource } from "../settings.ts";
import { LONGEST_SCRIPT } from "./job.ts";
import { checkSyntax, runTransform } from "./run.ts";
import { keepSpareThread } from "./threads.ts";

/** The text of the file that `transform` names, as it was at the start or the last reload. */
type Loaded = { script?: string; isDraft?: boolean };

/** No source can have this name. */
const DRAFTS = " drafts";

const sourcesWithScripts = new Set<string>();

export async function loadTransform({ name, transform }: MessageSource): Promise<Loaded> {
  if (transform === undefined) return {};
  try {
    const script = decodeText(await readFile(transform)).replace(/\r\n?/g, "\n");
    if (script.length > LONGEST_SCRIPT) throw new Error(`It is longer than ${LONGEST_SCRIPT} characters.`);
    if (sourcesWithScripts.add(name).size > 1) keepSpareThread();
    await checkSyntax(script);
    return { script };
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new Error(isMissing ? `The transform ${transform} does not exist.` : `${transform}: ${messageOf(error)}`);
  }
}

export function readByTransform(
  request: RawRequest,
  source: MessageSource & Loaded,
  limits: Limits,
): Promise<ReadResult> | undefined {
  const { name, script, isDraft, secret, timezone } = source;
  if (script === undefined) return undefined;
  // A script's mentions and a template's data must serve every route.
  const notify = [...new Set(waysOf(source).flatMap((way) => way.notify ?? []))];
  const template = waysOf(source).find((way) => way.template !== undefined)?.template;
  const at = timeToPost(delayInQuery(request), timezone);
  // A draft that runs away must not shorten the time of the source's real requests.
  const read = runTransform(isDraft ? DRAFTS : name, {
    code: script,
    request,
    source: { secret, notify, template },
    limits,
  });
  return at === undefined ? read : read.then((result) => ({ ...result, at }));
}

export const scriptOf = ({ script }: MessageSource & Loaded): string | undefined => script;

/** An empty draft shows what the source would post without a transform. */
export function withDraft(source: MessageSource, code: string): MessageSource & Loaded {
  if (code.length > LONGEST_SCRIPT) throw invalid(`A transform may have ${LONGEST_SCRIPT} characters at most.`);
  return { ...source, script: code.trim() === "" ? undefined : code, isDraft: true };
}
