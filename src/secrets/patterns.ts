const ALWAYS_SECRET =
  /pass(?:word|wd|key|phrase|code)|secret|credential|authori[sz]ation|(?:api|app|access|auth|private|write)[\W_]?(?:key|token)/i;
const SECRET_AS_A_WORD = /(?:^|[\W_])(?:pass|pwd|psk|token|auth|cookie)$/i;

/** Whether a field's name says that it holds a credential. */
export function namesASecret(name: string): boolean {
  return ALWAYS_SECRET.test(name) || SECRET_AS_A_WORD.test(name.replace(/(?<=[a-z])(?=[A-Z])/g, "_"));
}

export const HIDDEN = "[hidden]";

/** Hides the credentials that addresses, connection strings and headers carry inside a text. */
export function withoutEmbeddedCredentials(text: string): string {
  if (!/[@=]|Bearer |Basic /.test(text)) return text;
  return text
    .replace(/(?<=:\/\/)[^\s/?#]{1,500}@/g, "")
    .replace(/(?<![\w-])([\w-]{1,60})=[^\s&;"']+/g, (pair, name: string) =>
      namesASecret(name) || /^(?:key|sig|signature)$/i.test(name) ? `${name}=${HIDDEN}` : pair,
    )
    .replace(/\b(Bearer|Basic) (?=[\w.~+/-]{0,500}[\d=_])[\w.~+/=-]{8,}/g, `$1 ${HIDDEN}`);
}
