import type { Json } from "../../basics/json.ts";
import type { AlertCause, AlertDetails } from "../../causes/cause.ts";
import type { ReportedTimes } from "../../causes/plan.ts";
import type { Alert } from "../../protocol/types.ts";

export type Pairs = [name: string, value: string][];

/** What a monitor says of one alert. */
export type AlertWords = Pick<AlertCause, "summary" | "description" | "links" | "shownLabels"> & AlertDetails;

/** How one alert stands, as a monitor tells it. That need not be news. */
export interface AlertReport extends Omit<ReportedTimes, "reporter"> {
  alert: Alert;
  words: AlertWords;
  /** The labels as they came, secrets included. Is set where the monitor has silences. */
  sentLabels?: Json;
  /** The same in each episode of this alert. Another monitor may use it for another alert. */
  identity: string;
  /** The identity that earlier versions gave it, where that was another. */
  formerIdentity?: string;
  /** A hash of what is checked. Is set where `identity` is only a number that each monitor counts up by itself. */
  target?: string;
}

/** What Alertmanager and Grafana say of the alerts that they send together. */
export interface Group {
  /** The same each time that the monitor sends this group. */
  key: string;
  name: string;
  /** The monitor's own address. */
  monitorUrl?: string;
  /** The alerts of two organisations in Grafana are never the same. */
  organisation?: string;
  /** How many alerts the monitor left out. */
  leftOut: number;
  /** A title and a message that the monitor's user wrote. */
  text?: string;
  /** Someone pressed a button to try the monitor's webhook, and no end will follow. */
  isTest?: boolean;
}

export interface MonitorReport {
  alerts: AlertReport[];
  group?: Group;
}

export interface Monitor {
  recognises(body: Json): boolean;
  /** Gives alerts, a text that is no alert, or why there is nothing to post. */
  read(body: Json): MonitorReport | { text: string } | { ignored: string };
}
