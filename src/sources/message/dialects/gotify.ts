import { at, isObject, textAt } from "../../../basics/json.ts";
import { field, textField } from "../../../input/payload.ts";
import { type Dialect, linkTo, written } from "../dialect.ts";

/** From here on, Gotify's app sounds and vibrates. */
const HIGH_PRIORITY = 8;

export const gotify: Dialect = {
  fields: ["title", "message", "priority", "extras"],
  recognises(body, hasNoOthers, { headers }) {
    const extras = at(body, "extras");
    const hasOwnExtras = isObject(extras) && Object.keys(extras).every((name) => name.includes("::"));
    const isMarked = extras === undefined ? /^\d\d?$/.test(textField(body, "priority") ?? "") : hasOwnExtras;
    return textField(body, "message") !== undefined && ((hasNoOthers && isMarked) || "x-gotify-key" in headers);
  },
  read(body, { query }) {
    const given = (name: string): string | undefined => textField(body, name) ?? textField(query, name);
    const extras = field(body, "extras");
    const isMarkdown = textAt(extras, "client::display", "contentType") === "text/markdown";
    return {
      cards: [
        {
          title: written("plain", given("title")),
          text: written(isMarkdown ? "markdown" : "plain", given("message")),
          links: [
            linkTo(at(extras, "client::notification", "click", "url"), "Open"),
            linkTo(at(extras, "client::notification", "bigImageUrl"), "Image"),
          ],
        },
      ],
      echo: { title: given("title"), message: given("message"), priority: Number(given("priority")) || 0 },
      isUrgent: Number(given("priority")) >= HIGH_PRIORITY,
    };
  },
};
