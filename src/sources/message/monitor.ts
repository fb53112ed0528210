import type { Json } from "../../basics/json.ts";
import type { AlertCause } from "../../causes/cause.ts";
import type { Alert } from "../../protocol/types.ts";

/** How one alert stands, as a monitor tells it. That need not be news. */
export interface AlertReport extends Pick<AlertCause, "summary" | "description" | "labels" | "links"> {
  alert: Alert;
  /** The same in each episode of this alert. */
  identity: string;
  /** Unix milliseconds. Without it, an episode lasts until it is resolved, whatever times are reported. */
  startsAt?: number;
  /** When it ended or, without `startsAt`, when it was seen in this state. */
  changedAt?: number;
}

export interface MonitorReport {
  alerts: AlertReport[];
  /** How many alerts the monitor left out. */
  leftOut?: number;
}

export interface Monitor {
  recognises(body: Json): boolean;
  /** Gives alerts, a text that is no alert, or why there is nothing to post. */
  read(body: Json): MonitorReport | { text: string } | { ignored: string };
}
