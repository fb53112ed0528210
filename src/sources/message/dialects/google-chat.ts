import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { type Card, type Dialect, hasAny, type Link, linkTo, type Text, written } from "../dialect.ts";

const html = (value: Json | undefined): Text | undefined => written("google-card", value);

function linkOfButton(given: Json | undefined): Link {
  const button = at(given, "textButton") ?? at(given, "imageButton") ?? given;
  return linkTo(at(button, "onClick", "openLink", "url"), at(button, "text") ?? at(button, "label"));
}

function cardsOfWidget(widget: Json): Card[] {
  const labelled = at(widget, "decoratedText") ?? at(widget, "keyValue");
  const buttons = [
    ...listAt(widget, "buttonList", "buttons"),
    ...listAt(widget, "buttons"),
    ...listAt(widget, "chipList", "chips"),
    at(labelled, "button"),
    { onClick: at(labelled, "onClick") },
  ];
  const isMarkdown = textAt(widget, "textParagraph", "textSyntax") === "MARKDOWN";
  const image = linkTo(at(widget, "image", "imageUrl"), at(widget, "image", "altText"), "Image");
  return [
    {
      title: html(at(widget, "grid", "title")),
      text: written(isMarkdown ? "markdown" : "google-card", at(widget, "textParagraph", "text")),
      fields: [
        { name: html(at(labelled, "topLabel")), value: html(at(labelled, "text") ?? at(labelled, "content")) },
        ...listAt(widget, "grid", "items").map((item) => ({
          name: html(at(item, "title")),
          value: html(at(item, "subtitle")),
        })),
      ],
      links: [image, ...buttons.map(linkOfButton)],
      footer: html(at(labelled, "bottomLabel")),
    },
    ...listAt(widget, "columns", "columnItems").flatMap(cardsOfSection),
  ];
}

function cardsOfSection(section: Json): Card[] {
  return [{ title: html(at(section, "header")) }, ...listAt(section, "widgets").flatMap(cardsOfWidget)];
}

function cardsIn(body: Json): (Json | undefined)[] {
  const wrapped = [...listAt(body, "cardsV2"), ...listAt(body, "cards_v2")];
  return [...wrapped.map((each) => at(each, "card")), ...listAt(body, "cards")];
}

export const googleChat: Dialect = {
  fields: ["text", "cards", "cardsv2", "cards_v2", "thread", "fallbacktext", "accessorywidgets"],
  recognises: (body) =>
    cardsIn(body).some(
      (card) => textAt(card, "header", "title") || listAt(card, "sections").some((each) => hasAny(each, "widgets")),
    ),
  read: (body) => ({
    cards: [
      { text: written("slack", at(body, "text")) },
      ...cardsIn(body).flatMap((card) => [
        {
          title: written("label", at(card, "header", "title")),
          text: written("label", at(card, "header", "subtitle")),
        },
        ...listAt(card, "sections").flatMap(cardsOfSection),
      ]),
      ...listAt(body, "accessoryWidgets").flatMap(cardsOfWidget),
    ],
  }),
};
