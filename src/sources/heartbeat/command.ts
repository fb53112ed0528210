import { invalid } from "../../basics/refusal.ts";
import { runsInWords } from "../../input/time/say-back.ts";
import type { KindCommand } from "../kind-admin.ts";

export const heartbeatCommand: KindCommand = {
  usage: "PERIOD [GRACE] [ZONE]",
  about: 'report here when a job is late or fails; PERIOD is like 1d, "0 3 * * *" or "every weekday at 3:00"',
  settings([period = "", ...rest]) {
    const isTime = (word = ""): boolean => /^[\d.,]+\s*[a-z]+$/i.test(word);
    const grace = rest.find((word) => isTime(word));
    const [timezone, extra] = rest.filter((word) => word !== grace);
    if (isTime(period) && !timezone) return { every: period, grace };
    if (/^@|\s/.test(period) && !extra) return { schedule: period, grace, timezone };
    throw invalid('Give a time and perhaps a grace, as in 1d 30m, or a schedule, as in "0 3 * * *" 30m Europe/Berlin.');
  },
  confirmation: (source) => [
    `After its first ping, the job is expected ${source.detail}${source.next_runs ? `, ${runsInWords(source)}` : ""}.`,
  ],
};
