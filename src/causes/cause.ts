import type { JsonObject } from "../basics/json.ts";
import type {
  Alert,
  Branch,
  Commit,
  LiteralBranch,
  Measurement,
  OriginDetails,
  Properties,
  Resource,
  Tag,
  Tick,
  WireGeoJson,
} from "../protocol/types.ts";

/** A piece of a notice's sentence. */
export type Phrase =
  string | { strong: string } | { code: string } | { quote: string } | { label: string; href: string | undefined };

type RepositoryName = { repositoryName: string };

export type CommitCause = RepositoryName & {
  kind: "commit";
  vcs: Commit;
  url?: string;
  /** The branch moved to a commit that isn't new: `back` to an ancestor, or to one that is `known`. */
  movedTo?: "back" | "known";
};
export type RefCause = RepositoryName & {
  kind: "ref";
  vcs: Tag | Branch | LiteralBranch;
  url?: string;
  pusher?: string;
  moved?: boolean;
};
export type ResourceCause = { kind: "resource"; rdf: Resource; title?: string; comment?: string; problem?: string };
export type ReadingCause = { kind: "reading"; measurement: Measurement; geo?: WireGeoJson };
export type LocationCause = { kind: "location"; geo: WireGeoJson; measurement?: Measurement };
export type TickCause = { kind: "tick"; cron: Tick; text?: string; timezone?: string };
export type NoticeCause = {
  kind: "notice";
  phrases: Phrase[];
  /** Named and mentioned beside those whom the source notifies. */
  notify?: string[];
  msgtype?: "m.notice" | "m.text";
  properties?: Properties;
};
/** Finished `m.room.message` content. Its HTML must be safe already. */
export type ContentCause = { kind: "content"; content: JsonObject & { body: string }; properties?: Properties };

/** What a monitor's alert may have beside the words of any alert. */
export interface AlertDetails {
  /** What was measured, such as "B=-4.25, C=1". */
  values?: string;
  /** Annotations that have no place of their own. A web address among them becomes a link. */
  notes?: [name: string, text: string][];
  /** So many of `shownLabels` come first and tell it from its neighbours. By default all of them do. */
  tellingLabels?: number;
  /** What the monitor's user wrote about the alerts that came together. */
  groupText?: string;
}

/** Its name and state are in `origin.alert`. */
export type AlertCause = AlertDetails & {
  kind: "alert";
  origin: OriginDetails & { alert: Alert };
  summary?: string;
  description?: string;
  /** The labels that tell it from its neighbours. */
  shownLabels?: [name: string, value: string][];
  links?: [label: string, href: string][];
  /** How long it has been firing, for its end or a reminder. */
  lastedMs?: number;
  /** It ends an alert that began as one of Causeway's own notices, so no template words it either. */
  keepsWords?: boolean;
  /** A program's own words, shown as code. */
  output?: string;
};

type ReactionCause = { kind: "reaction"; eventId: string; key: string };

/** Text by name, which routes match on. */
export type Labels = Record<string, string | undefined>;

/** A room that the start of an alert went to. */
export interface AlertPlace {
  room: string;
  /** Missing while the start is held there. */
  announcedAt?: number;
  /** The `after` of the last step of `escalate` that has rung there. */
  escalatedMs?: number;
}

/** What any cause may have. */
interface CauseDetails {
  /** Labels that only its kind knows. `labelsOf` adds those that the cause itself shows. */
  labels?: Labels;
  origin?: OriginDetails;
  /** Goes into the origin only where the source's settings make use of it. */
  implied?: Pick<OriginDetails, "about" | "urgent">;
  /** Whom it asks to ring. Only those whom the source notifies do. */
  mentions?: string[];
  /** It begins a new episode of what it is about, and so follows up on nothing. */
  isFirst?: boolean;
  /** It is part of a storm: bundled and quiet, whatever the settings say. */
  isOneOfMany?: boolean;
  /** Is set where the id of its message was chosen beforehand. An alert has the id of the message that announces it. */
  id?: string;
  /** The alerts that it tells of, so that a reaction or a reply to its message can answer them. */
  alertIds?: string[];
  /** Names its alert across episodes. With `urgent_first`, no message passes an earlier message of the same alert. */
  alertKey?: string;
  /** Whom it rings, in place of those whom the source notifies. */
  rings?: string[];
  /** Whom it rings beside them. */
  alsoRings?: string[];
  /** Whom it concerns and who did it, by their logins or commit addresses on a forge. */
  involves?: { logins: string[]; actor?: string };
  /** The users that `people` makes of `involves`. They are rung where `notify` has `involved`. */
  involvedUsers?: string[];
  /** For a message about an alert: how the alert read while firing, and its rooms, unless those are the source's own. */
  address?: { start?: Cause; places?: AlertPlace[] };
  /** The id of the message in whose thread it goes, whatever `follow_ups` says. */
  threadOf?: string;
  /** What a card shows after this follow-up, where that is not the follow-up's own words. */
  standing?: Cause | "unchanged";
  /** It only brings a card up to date. Without `follow_ups: card`, or without the card, it posts nothing. */
  isOnlyForCard?: boolean;
  /** It edits an earlier message, and so goes to that message's rooms, by that message's plain words. */
  edits?: { rooms: string[]; text: string };
  /** A last line for an alert, such as who has acknowledged it. */
  postscript?: string;
  /** Stands once above the causes of one request that share it, in a bundle. */
  heading?: Phrase[];
  /** How it reads under its heading. */
  line?: Phrase[];
  /** A person typed it in these rooms, so they don't get it. Where it would ring someone who is involved, they get `ring`. */
  typed?: { rooms: string[]; ring: Cause };
  /** Is uploaded before the message is sent. */
  file?: Uint8Array;
}

/** Something that happened, with what is needed to word it. */
export type Cause = CauseDetails &
  (
    | CommitCause
    | RefCause
    | ResourceCause
    | ReadingCause
    | LocationCause
    | TickCause
    | NoticeCause
    | ContentCause
    | AlertCause
    | ReactionCause
  );

/** A cause that is stored at once and completed later, by fetching its URL. */
export type PendingCause = { kind: "pending"; url: string; title?: string; comment?: string };

/** The finished body of a request to an HTTP endpoint. */
export type Forwarded = { kind: "forwarded"; json: string };

/** Whatever can wait in the outbox. */
export type Sendable = Cause | PendingCause | Forwarded;
