import type { Reply } from "../effects/api.ts";
import type { TimelineEvent } from "../effects/subscriptions.ts";
import type { Account } from "../matrix/account.ts";
import type { Services } from "../services.ts";
import type { Role } from "./roles.ts";

export interface ChatContext {
  /** A command or a reaction. Its id makes a change that is repeated after a crash give its first result. */
  event: TimelineEvent;
  services: Services;
  account: Account;
}

export interface Command {
  /** Its first word is the command's name. The words that are not in brackets must be given. */
  usage: string;
  about: string;
  /** It takes more words than `usage` shows, and refuses by itself those that it doesn't understand. */
  takesText?: boolean;
  /** The least role that may use it. The default is `admin`. `people` is the admins and `people`, without the rest of the team. */
  role?: Role | "people";
  /**
   * Gives no reply where the room gets a message that says it all. The message of a `Refusal` is a reply too.
   * `text` is the words as they were typed.
   */
  run(words: string[], context: ChatContext, role: Role, text: string): Promise<Reply | undefined>;
}
