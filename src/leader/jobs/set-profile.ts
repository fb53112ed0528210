import { monotonicNow } from "../../basics/clock.ts";
import { messageOf } from "../../basics/refusal.ts";
import type { Account } from "../../matrix/account.ts";
import { isPassing, setProfile, settingsIn } from "../../matrix/profile.ts";
import { backoffMs } from "../../outbox/backoff.ts";
import type { Services } from "../../services.ts";
import type { Job } from "../../sources/background.ts";
import type { Storage } from "../../store/store.ts";

/** Gives the bot its name and its avatar, once. An outage is waited out, and a refusal is only logged. */
export function profileJob({ config, log }: Services, store: Storage, account: Account): Job {
  const waiting = new Map(settingsIn(config.matrix));
  let [failures, dueAt] = [0, 0];
  return async () => {
    for (const [setting, value] of waiting) {
      if (monotonicNow() < dueAt) return;
      try {
        await setProfile(account.session, store, setting, value);
        waiting.delete(setting);
      } catch (error) {
        if (isPassing(error)) dueAt = monotonicNow() + (error.retryAfterMs ?? backoffMs(++failures));
        else {
          waiting.delete(setting);
          log.warn({ setting: `matrix.${setting}`, reason: messageOf(error) }, "The bot's profile could not be set");
        }
      }
    }
  };
}
