import { spawn } from "node:child_process";
import { text } from "node:stream/consumers";
import { messageOf } from "../basics/refusal.ts";
import { describePush } from "../sources/git/hook/describe-push.ts";
import { git, gitSetting } from "../sources/git/hook/git.ts";
import { Spool } from "../sources/git/hook/spool.ts";
import { FLAG, parseOptions, TEXT } from "./command.ts";

export const help = `Usage: causeway git-hook [--url URL] [--flush]

A post-receive hook for a repository without a forge. It notes the push, and sends it in the background.

  --url URL   the source's URL (default: git config causeway.url, else $CAUSEWAY_URL)
  --flush     only send what waits, and fail if that doesn't work

The secret comes from git config causeway.secret, else $CAUSEWAY_SECRET.`;

export async function run(args: string[]): Promise<number | undefined> {
  const { values } = parseOptions(args, { url: TEXT, flush: FLAG });
  const report = (problem: string | undefined): void => {
    if (problem) console.error(`causeway: ${problem}`);
  };
  try {
    const gitFolder = git(["rev-parse", "--absolute-git-dir"]);
    if (!gitFolder) throw new Error("This is not a git repository.");
    const spool = new Spool(gitFolder);
    const push = values.flush ? undefined : describePush(await text(process.stdin), gitFolder);
    if (push) spool.add(push);

    const url = values.url ?? gitSetting("url") ?? process.env.CAUSEWAY_URL;
    const secret = gitSetting("secret") ?? process.env.CAUSEWAY_SECRET;
    if (!url || !secret) throw new Error("Pushes wait until git config has causeway.url and causeway.secret.");
    if (values.flush) {
      const problem = await spool.flush(url, secret);
      if (problem) throw new Error(problem);
      return undefined;
    }
    report(spool.takeProblem());
    // Git waits for everything that holds the hook's output open.
    spawn(process.execPath, [process.argv[1] ?? "", "git-hook", "--flush", "--url", url], {
      detached: true,
      stdio: "ignore",
    }).unref();
    return undefined;
  } catch (error) {
    report(messageOf(error));
    return values.flush ? 1 : undefined;
  }
}
