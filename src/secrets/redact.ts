import { JSON_STRING } from "../basics/json.ts";
import { looksLikeForm } from "../input/form.ts";
import { HIDDEN, namesASecret, withoutEmbeddedCredentials } from "./patterns.ts";
import type { Secrets } from "./secrets.ts";

/** What one source keeps to itself. */
export interface Privacy {
  secrets: Secrets;
  /** Takes what its settings keep out of the room from a text that is kept for the console. */
  screen(text: string): string;
  /** Why nothing that it is sent may be kept, if so. */
  withholds?: string;
}

const TOKEN = new RegExp(String.raw`${JSON_STRING}|[{}[\]:,]|[^\s"{}[\]:,]+|\s+`, "g");
const XML_ELEMENT = /<([\w:.-]{1,60})((?: [^<>]{0,500})?)>[^<]+/g;
/** JSON inside a string inside a form, and no deeper. */
const MOST_LEVELS = 3;

const isSecretName = (name: string): boolean => namesASecret(name) || /connection_?string|^sig(?:nature)?$/i.test(name);

function redactPlain(text: string, { secrets, screen }: Privacy): string {
  return secrets.include(text) ? HIDDEN : screen(withoutEmbeddedCredentials(secrets.hide(text)));
}

function stringIn(token: string): string {
  if (!token.startsWith('"')) return token;
  try {
    return JSON.parse(token) as string;
  } catch {
    return token.replace(/^"|"$/g, "");
  }
}

/** Goes token by token, so that JSON stays as it was written, also where it is broken or cut. */
function redactJson(json: string, privacy: Privacy, level: number): string {
  let [name, lastString, depthHidden, hidesNext, namedSecret] = ["", "", 0, false, false];
  return json.replace(TOKEN, (token) => {
    const [opens, closes] = ["{[".includes(token), "}]".includes(token)];
    if (depthHidden > 0) {
      depthHidden += Number(opens) - Number(closes);
      return "";
    }
    if (token === ":") {
      name = lastString;
      // Headers and settings often come as a list of names and values.
      hidesNext = isSecretName(name) || (namedSecret && name.toLowerCase() === "value");
    }
    if (token === ":" || token.trim() === "") return token;
    const [isHidden, owner] = [hidesNext && !/^(?:true|false|null|""|[,}\]])$/.test(token), name];
    [hidesNext, name] = [false, ""];
    if (closes) namedSecret = false;
    if (isHidden) {
      depthHidden = Number(opens);
      return `"${HIDDEN}"`;
    }
    if (opens || closes || token === ",") return token;
    lastString = stringIn(token);
    if (/^(?:name|key)$/i.test(owner)) namedSecret = isSecretName(lastString);
    const shown = redactText(lastString, privacy, level + 1);
    return shown === lastString ? token : JSON.stringify(shown);
  });
}

function redactForm(form: string, privacy: Privacy, level: number): string {
  return form.replace(/([^&=]*)=([^&]*)|[^&]+/g, (pair) => {
    const [[name, value] = ["", ""]] = new URLSearchParams(pair);
    const [shownName, shown] = [redactPlain(name, privacy), redactField(name, value, privacy, level + 1)];
    return shownName === name && shown === value ? pair : new URLSearchParams([[shownName, shown]]).toString();
  });
}

/** Blanks the columns whose names say that they are secret. */
function redactTable(text: string): string {
  let columns: { delimiter: string; hidden: boolean[] } | undefined;
  return text.replace(/[^\r\n]+/g, (line) => {
    if (columns) {
      const { delimiter, hidden } = columns;
      const cells = line.split(delimiter);
      // A quoted delimiter shifts the columns, and then any cell may be the secret one.
      return cells.length > hidden.length
        ? HIDDEN
        : cells.map((cell, index) => (hidden[index] ? HIDDEN : cell)).join(delimiter);
    }
    const delimiter = [";", "\t", "|", ","].find((each) => line.includes(each));
    const hidden = delimiter
      ? line
          .split(delimiter)
          .map((cell) => /^[\w "'-]{1,60}$/.test(cell) && isSecretName(cell.replace(/["']/g, "").trim()))
      : [];
    if (delimiter && hidden.includes(true)) columns = { delimiter, hidden };
    return line;
  });
}

/** A body or a value in it, changed only where it holds a secret. */
export function redactText(text: string, privacy: Privacy, level = 0): string {
  if (level < MOST_LEVELS && /^\s*[{[]\s*["{[]/.test(text))
    return privacy.secrets.hide(redactJson(text, privacy, level));
  if (level > 0) return redactPlain(text, privacy);
  if (looksLikeForm(text) && !/\s/.test(text.trim())) return redactForm(text, privacy, level);
  const withoutElements = text.replace(XML_ELEMENT, (element, tag: string, attributes: string) =>
    isSecretName(tag) ? `<${tag}${attributes}>${HIDDEN}` : element,
  );
  const withoutLabelled = withoutElements.replace(
    /(?<![\w-])([\w-]{1,60})("?: *|=)("[^"\n]*"|[^\s,&]+)/g,
    (pair, label: string, between: string) => (isSecretName(label) ? `${label}${between}"${HIDDEN}"` : pair),
  );
  return redactPlain(redactTable(withoutLabelled), privacy);
}

/** The value of a header, a query's parameter or a form's field. */
export function redactField(name: string, value: string, privacy: Privacy, level = 1): string {
  return value !== "" && isSecretName(name) ? HIDDEN : redactText(value, privacy, level);
}
