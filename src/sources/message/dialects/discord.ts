import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { type Card, colourOf, type Dialect, fieldsIn, hasAny, linkTo, written } from "../dialect.ts";

function cardsOfEmbed(embed: Json): Card[] {
  const colour = Number(at(embed, "color"));
  const title = written("discord-title", at(embed, "title"));
  return [
    { footer: written("label", at(embed, "author", "name")) },
    {
      title,
      url: textAt(embed, "url"),
      text: written("discord", at(embed, "description")),
      fields: fieldsIn(at(embed, "fields"), "name", "discord-title", "discord"),
      links: [
        linkTo(title ? undefined : at(embed, "url"), "Open"),
        linkTo(at(embed, "image", "url"), "Image"),
        linkTo(at(embed, "thumbnail", "url"), "Thumbnail"),
        linkTo(at(embed, "video", "url"), "Video"),
      ],
      footer: written("label", at(embed, "footer", "text")),
      colour: colour > 0 ? colourOf(colour.toString(16).padStart(6, "0")) : undefined,
    },
  ];
}

function cardsOfComponent(component: Json): Card[] {
  const inner = listAt(component, "components");
  const links = [
    ...[...inner, at(component, "accessory")].map((button) => linkTo(at(button, "url"), at(button, "label"))),
    ...listAt(component, "items").map((item) => linkTo(at(item, "media", "url"), at(item, "description"), "Image")),
  ];
  return [{ text: written("discord", at(component, "content")) }, ...inner.flatMap(cardsOfComponent), { links }];
}

export const discord: Dialect = {
  fields: `content embeds username avatar_url tts allowed_mentions components attachments flags thread_name thread_id
    applied_tags poll wait`.split(/\s+/),
  skips: ["thread_id", "applied_tags"],
  recognises: (body, hasNoOthers) =>
    hasNoOthers
      ? listAt(body, "embeds").some((embed) => hasAny(embed, "title", "description", "fields", "image", "author")) ||
        (textAt(body, "content") !== undefined &&
          listAt(body, "embeds").length === 0 &&
          typeof at(body, "flags") !== "object" &&
          listAt(body, "components").every((each) => typeof at(each, "type") === "number") &&
          listAt(body, "attachments").every((each) => hasAny(each, "id") && !hasAny(each, "url")))
      : listAt(body, "embeds").some((embed) => hasAny(embed, "description", "fields", "color")),
  read: (body) => ({
    sender: textAt(body, "username"),
    cards: [
      { title: written("label", at(body, "thread_name")), text: written("discord", at(body, "content")) },
      ...listAt(body, "embeds").flatMap(cardsOfEmbed),
      ...listAt(body, "components").flatMap(cardsOfComponent),
      {
        title: written("label", at(body, "poll", "question", "text")),
        fields: listAt(body, "poll", "answers").map((each) => ({
          value: written("label", at(each, "poll_media", "text")),
        })),
      },
    ],
  }),
};
