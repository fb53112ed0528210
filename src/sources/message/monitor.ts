import type { Json } from "../../basics/json.ts";
import type { AlertCause } from "../../causes/cause.ts";
import type { ReportedTimes } from "../../causes/plan.ts";
import type { Alert } from "../../protocol/types.ts";

/** How one alert stands, as a monitor tells it. That need not be news. */
export interface AlertReport extends Pick<AlertCause, "summary" | "description" | "links">, ReportedTimes {
  alert: Alert;
  labels?: AlertCause["shownLabels"];
  /** The labels as they came, secrets included. Is set where the monitor has silences. */
  sentLabels?: Json;
  /** The same in each episode of this alert. */
  identity: string;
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
