import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { field, textField } from "../../../input/payload.ts";
import { type Card, colourOf, type Dialect, fieldsIn, hasAny, type Link, linkTo, written } from "../dialect.ts";

const isAdaptive = (card: Json | undefined): boolean => textAt(card, "type") === "AdaptiveCard";
const isMessageCard = (card: Json | undefined): boolean => textAt(card, "@type") === "MessageCard";

/** Only actions that open a page: the others hold what they would send, and that may be a secret. */
function linksOfActions(actions: Json[]): Link[] {
  return actions.flatMap((action) => [
    linkTo(
      textAt(action, "type") === "Action.OpenUrl"
        ? at(action, "url")
        : (at(action, "targets", 0, "uri") ?? listAt(action, "target")[0]),
      at(action, "title") ?? at(action, "name"),
    ),
    ...linksOfActions(listAt(action, "actions")),
  ]);
}

function cardsOfElement(element: Json | undefined): Card[] {
  if (element === undefined) return [];
  const runs = listAt(element, "inlines").map((run) => textAt(run, "text") ?? textAt(run) ?? "");
  const text =
    written("adaptive-card", at(element, "text")) ??
    written("label", runs.join("")) ??
    written("plain", at(element, "codeSnippet"));
  const isTitle = /^(?:heading|bolder)$/i.test(textAt(element, "weight") ?? textAt(element, "style") ?? "");
  const actions = [...listAt(element, "actions"), at(element, "selectAction") ?? null];
  const image = linkTo(
    textAt(element, "type") === "Image" ? at(element, "url") : undefined,
    at(element, "altText"),
    "Image",
  );
  const inner = ["body", "items", "columns", "rows", "cells", "images"].flatMap((key) => listAt(element, key));
  return [
    { [isTitle ? "title" : "text"]: text, fields: fieldsIn(at(element, "facts"), "title", "adaptive-card") },
    ...inner.flatMap(cardsOfElement),
    { links: [image, ...linksOfActions(actions)] },
    ...actions.flatMap((action) => cardsOfElement(at(action, "card"))),
  ];
}

/** A card and its sections have the same fields, and Teams takes their names in any letter case. */
function cardsOfSection(section: Json): Card[] {
  const marked = (name: string): Card["text"] => written("teams", field(section, name));
  const images = [field(section, "heroimage"), ...listAt(field(section, "images"))];
  return [
    { title: written("teams-title", field(section, "title")), colour: colourOf(field(section, "themecolor")) },
    { title: marked("activitytitle"), text: marked("activitysubtitle") },
    { text: marked("activitytext") },
    { text: marked("text"), fields: fieldsIn(field(section, "facts"), "name", "teams-title", "teams") },
    ...listAt(field(section, "sections")).flatMap(cardsOfSection),
    {
      links: [
        ...images.map((image) => linkTo(at(image, "image"), at(image, "title"), "Image")),
        ...linksOfActions(listAt(field(section, "potentialaction"))),
      ],
    },
  ];
}

function cardsOf(card: Json): Card[] {
  if (isAdaptive(card)) return cardsOfElement(card);
  const cards = [
    ...cardsOfSection(card),
    ...listAt(card, "attachments").flatMap((attachment) => cardsOf(at(attachment, "content") ?? null)),
  ];
  const saysEnough = cards.some(({ title, text }) => title ?? text);
  return saysEnough ? cards : [{ text: written("label", textField(card, "summary")) }, ...cards];
}

export const teams: Dialect = {
  fields:
    `@type @context type title text summary themecolor sections potentialaction attachments correlationid originator
    expectedactors hideoriginalbody $schema version body actions msteams fallbacktext speak`.split(/\s+/),
  recognises: (body, hasNoOthers) =>
    [body, ...listAt(body, "attachments").map((each) => at(each, "content"))].some(
      (card) => isAdaptive(card) || isMessageCard(card),
    ) ||
    (hasNoOthers &&
      (hasAny(body, "themeColor", "potentialAction") ||
        listAt(body, "sections").some((section) => hasAny(section, "activityTitle", "facts", "text")))),
  read: (body) => ({ cards: cardsOf(body) }),
};
