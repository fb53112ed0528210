import { at, isObject, type Json, listAt, textAt } from "../../../basics/json.ts";
import { textField } from "../../../input/payload.ts";
import {
  type Card,
  COLOURS,
  colourOf,
  type Dialect,
  fieldsIn,
  hasAny,
  linkTo,
  type MarkupName,
  type Post,
  written,
} from "../dialect.ts";
import { cardsOfBlocks, isBlock } from "./slack-blocks.ts";

const FIELDS = `text blocks attachments channel channel_id username icon_emoji icon_url mrkdwn link_names parse as_user
  unfurl_links unfurl_media thread_ts reply_broadcast response_type replace_original delete_original metadata
  props priority type alias emoji avatar`.split(/\s+/);

const OF_AN_ATTACHMENT =
  /^(?:text|title|fields|blocks|actions|color|ts|id|short|(?:author|footer|image|thumb|callback)\w*)$/;

/** Mails and tickets have attachments with a title too. */
function isAttachment(value: Json): boolean {
  return isObject(value) && (hasAny(value, "color") || Object.keys(value).every((name) => OF_AN_ATTACHMENT.test(name)));
}

type Flavour = "slack" | "mattermost" | "discord-slack";

/** Only an attachment's pretext, text and fields' values can be formatted, and Slack asks `mrkdwn_in` which of them are. */
function markupOf(key: string, attachment: Json, flavour: Flavour): MarkupName {
  if (flavour === "discord-slack" && key === "title") return flavour;
  if (!/^(?:pretext|text|fields)$/.test(key)) return flavour === "mattermost" ? "mattermost-label" : "slack-label";
  if (flavour !== "slack") return flavour;
  // Many senders give no list, and format their text all the same.
  if (!hasAny(attachment, "mrkdwn_in")) return key === "fields" ? "slack-field" : "slack";
  return listAt(attachment, "mrkdwn_in").includes(key) ? "slack" : "slack-label";
}

function cardsOfAttachment(attachment: Json, flavour: Flavour): Card[] {
  const markup = (key: string): MarkupName => markupOf(key, attachment, flavour);
  const marked = (key: string): Card["text"] => written(markup(key), at(attachment, key));
  const colour = colourOf(at(COLOURS, textAt(attachment, "color") ?? "") ?? at(attachment, "color"));
  const blocks = cardsOfBlocks(listAt(attachment, "blocks"));
  const [title, text] = [marked("title"), marked("text")];
  const fields = fieldsIn(at(attachment, "fields"), "title", markup("title"), markup("fields"));
  const isBare = !title && !text && fields.length === 0 && blocks.length === 0 && !marked("pretext");
  const links = [
    ...listAt(attachment, "actions").map((action) => linkTo(at(action, "url"), at(action, "text"))),
    linkTo(at(attachment, "image_url"), "Image"),
    linkTo(title ? undefined : at(attachment, "title_link"), "Open"),
  ];
  return [
    { text: marked("pretext") },
    { footer: marked("author_name") },
    { title, url: textAt(attachment, "title_link"), text: isBare ? marked("fallback") : text, fields, colour },
    ...blocks.map((card, index) => (index === 0 && !title && !text ? { ...card, colour } : card)),
    { links, footer: marked("footer") },
  ];
}

function read(body: Json, flavour: Flavour): Post {
  const blocks = cardsOfBlocks(listAt(body, "blocks"));
  // Beside blocks, the text is only what a notification would show.
  const saysEnough = blocks.some((card) => card.title ?? card.text ?? card.fields?.length);
  return {
    sender: textAt(body, "username") ?? textAt(body, "alias"),
    cards: [
      {
        text: saysEnough
          ? undefined
          : written(at(body, "mrkdwn") === false ? "slack-label" : flavour, at(body, "text")),
      },
      ...blocks,
      ...listAt(body, "attachments").flatMap((attachment) => cardsOfAttachment(attachment, flavour)),
      { text: written("mattermost", at(body, "props", "card")) },
    ],
    isUrgent: textAt(body, "priority", "priority") === "urgent",
  };
}

export const slack: Dialect = {
  fields: FIELDS,
  skips: ["channel", "channel_id", "metadata", "type", "thread_ts"],
  recognises(body, hasNoOthers) {
    const attachments = listAt(body, "attachments");
    if (attachments.some((each) => hasAny(each, "fallback", "pretext", "title_link", "mrkdwn_in"))) return true;
    if (!hasNoOthers) return listAt(body, "blocks").some(isBlock) && hasAny(body, "text", "channel", "username");
    return (
      listAt(body, "blocks").some(isBlock) ||
      (attachments.length > 0 && attachments.every(isAttachment)) ||
      (hasAny(body, "text") &&
        attachments.length === 0 &&
        listAt(body, "blocks").length === 0 &&
        textField(body, "priority") === undefined &&
        (hasAny(body, "channel", "icon_emoji", "icon_url", "mrkdwn", "link_names", "alias") ||
          hasAny(at(body, "priority"), "priority")))
    );
  },
  read: (body) => read(body, "slack"),
};

/** Slack's body with Markdown for its markup. Nothing in it tells it from Slack's. */
export const mattermost: Dialect = {
  fields: FIELDS,
  recognises: () => false,
  read: (body) => read(body, "mattermost"),
};

/** Slack's body as Discord takes it, at a webhook's address with `/slack` after it. */
export const slackAtDiscord: Dialect = { ...mattermost, read: (body) => read(body, "discord-slack") };
