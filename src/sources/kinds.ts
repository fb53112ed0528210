import { cron } from "./cron/kind.ts";
import { geo } from "./device/geo.ts";
import { measurement } from "./device/measurement.ts";
import { mqtt } from "./device/mqtt/kind.ts";
import { feed } from "./feed/kind.ts";
import { git } from "./git/kind.ts";
import { heartbeat } from "./heartbeat/kind.ts";
import { message } from "./message/kind.ts";
import { url } from "./url/kind.ts";

/** The one list. Settings, routes, jobs, chat, the console and the commands all read it. */
export const KIND_LIST = [git, measurement, geo, url, message, cron, feed, heartbeat, mqtt] as const;
