import { JSON_STRING } from "../basics/json.ts";
import { looksLikeForm } from "../input/form.ts";
import { HIDDEN, namesASecret, withoutEmbeddedCredentials, withoutOwnSecrets } from "./patterns.ts";

export interface Redaction {
  secrets: string[];
  /** Takes out of a piece of text whatever else the source keeps private. */
  screen(text: string): string;
}

const TOKEN = new RegExp(String.raw`${JSON_STRING}|[{}[\]:,]|[^\s"{}[\]:,]+|\s+`, "g");
const XML_ELEMENT = /<([\w:.-]{1,60})((?: [^<>]{0,500})?)>[^<]+/g;
/** JSON inside a string inside a form, and no deeper. */
const MOST_LEVELS = 3;

const isSecretName = (name: string): boolean => namesASecret(name) || /connection_?string|^sig(?:nature)?$/i.test(name);

function redactPlain(text: string, { secrets, screen }: Redaction): string {
  if (secrets.includes(text)) return HIDDEN;
  if (secrets.every((secret) => secret.length > text.length)) return screen(withoutEmbeddedCredentials(text));
  const spellings = secrets.flatMap((secret) => [secret, encodeURIComponent(secret.toWellFormed())]);
  return screen(withoutEmbeddedCredentials(withoutOwnSecrets(text, spellings)));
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
function redactJson(json: string, redaction: Redaction, level: number): string {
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
    const shown = redactText(lastString, redaction, level + 1);
    return shown === lastString ? token : JSON.stringify(shown);
  });
}

function redactForm(form: string, redaction: Redaction, level: number): string {
  return form.replace(/([^&=]*)=([^&]*)|[^&]+/g, (pair) => {
    const [[name, value] = ["", ""]] = new URLSearchParams(pair);
    const [shownName, shown] = [redactPlain(name, redaction), redactField(name, value, redaction, level + 1)];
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
export function redactText(text: string, redaction: Redaction, level = 0): string {
  if (level < MOST_LEVELS && /^\s*[{[]\s*["{[]/.test(text))
    return withoutOwnSecrets(redactJson(text, redaction, level), redaction.secrets);
  if (level > 0) return redactPlain(text, redaction);
  if (looksLikeForm(text) && !/\s/.test(text.trim())) return redactForm(text, redaction, level);
  const withoutElements = text.replace(XML_ELEMENT, (element, tag: string, attributes: string) =>
    isSecretName(tag) ? `<${tag}${attributes}>${HIDDEN}` : element,
  );
  const withoutLabelled = withoutElements.replace(
    /(?<![\w-])([\w-]{1,60})("?: *|=)("[^"\n]*"|[^\s,&]+)/g,
    (pair, label: string, between: string) => (isSecretName(label) ? `${label}${between}"${HIDDEN}"` : pair),
  );
  return redactPlain(redactTable(withoutLabelled), redaction);
}

/** The value of a header, a query's parameter or a form's field. */
export function redactField(name: string, value: string, redaction: Redaction, level = 1): string {
  return value !== "" && isSecretName(name) ? HIDDEN : redactText(value, redaction, level);
}
