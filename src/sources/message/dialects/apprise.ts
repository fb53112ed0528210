import { at, listAt, textAt } from "../../../basics/json.ts";
import { COLOURS, type Dialect, written } from "../dialect.ts";

const COLOUR_OF_TYPE = new Map([
  ["info", undefined],
  ["success", COLOURS.good],
  ["warning", COLOURS.warning],
  ["failure", COLOURS.danger],
]);

/** Apprise's own `json://`. Its body doesn't say what form the message has, and Apprise's default is text. */
export const apprise: Dialect = {
  fields: ["version", "title", "message", "type", "attachments"],
  recognises: (body) =>
    textAt(body, "version") === "1.0" &&
    typeof at(body, "message") === "string" &&
    COLOUR_OF_TYPE.has(textAt(body, "type") ?? ""),
  read: (body) => ({
    cards: [
      {
        title: written("plain", at(body, "title")),
        text: written("plain", at(body, "message")),
        colour: COLOUR_OF_TYPE.get(textAt(body, "type") ?? ""),
      },
    ],
    files: listAt(body, "attachments")
      .map((file) => ({
        name: textAt(file, "filename"),
        type: textAt(file, "mimetype") ?? "",
        bytes: Buffer.from(textAt(file, "base64") ?? "", "base64"),
      }))
      .filter(({ bytes }) => bytes.length > 0),
  }),
};
