import { readFile, stat } from "node:fs/promises";
import { basename } from "node:path";
import { hashOf } from "../basics/hash.ts";
import { at, type JsonObject, textAt } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import { SendFailure } from "../outbox/sender.ts";
import type { Storage } from "../store/store.ts";
import { api } from "./homeserver.ts";
import { HomeserverError, hasErrcode, hasStatus } from "./homeserver-error.ts";
import { Media } from "./media.ts";
import type { Session } from "./session.ts";

/** The field of a Matrix profile for each setting under `matrix`. */
const FIELDS = { display_name: "displayname", avatar: "avatar_url" } as const;
export type ProfileSetting = keyof typeof FIELDS;

const MOST_IMAGE_BYTES = 10_000_000;
const IMAGE_TYPE = /^image\/(?:a?png|jpeg|gif|webp)$/;
/** Has one entry for each setting. */
const OUTCOMES = "matrix:profile";

interface Image {
  name: string;
  type: string;
  bytes: Buffer;
}

/** What came of the last value of a setting. */
interface Outcome {
  /** Stands for the account and the value, or the file's content. */
  of: string;
  /** The address of the uploaded file. */
  uploaded?: string;
  refusal?: string;
}

export function settingsIn(settings: Partial<Record<ProfileSetting, string>>): [ProfileSetting, string][] {
  const names = Object.keys(FIELDS) as ProfileSetting[];
  return names.flatMap((name): [ProfileSetting, string][] => (settings[name] ? [[name, settings[name]]] : []));
}

/** Whether asking again later may succeed. */
export function isPassing(error: unknown): error is HomeserverError | SendFailure {
  if (error instanceof SendFailure) return error.kind !== "refused";
  return error instanceof HomeserverError && !hasStatus(error, 400, 403, 404, 405, 413);
}

async function readImage(path: string): Promise<Image> {
  const file = await stat(path).catch(() => undefined);
  if (!file?.isFile()) throw new Error(`There is no file ${path}. The path starts at the configuration's folder.`);
  if (file.size > MOST_IMAGE_BYTES) throw new Error(`${path} is larger than 10 MB. Use a smaller picture.`);
  const [bytes, { fileTypeFromBuffer }] = await Promise.all([readFile(path), import("file-type")]);
  const type = (await fileTypeFromBuffer(bytes))?.mime ?? "";
  if (!IMAGE_TYPE.test(type)) throw new Error(`${path} is no PNG, JPEG, GIF or WebP image, so clients can't show it.`);
  return { name: basename(path), type, bytes };
}

async function upload(session: Session, { name, type, bytes }: Image): Promise<string | undefined> {
  const file = { name, type, size: bytes.length, read: async () => bytes };
  return textAt(await new Media(session).upload({ encrypted: false }, file), "url");
}

async function currentValue(session: Session, setting: ProfileSetting): Promise<string | undefined> {
  const { userId } = await session.identity();
  const profile = await session.request("GET", api`/profile/${userId}`).catch((error: unknown): JsonObject => {
    if (hasErrcode(error, "M_NOT_FOUND")) return {};
    throw error;
  });
  return textAt(profile, FIELDS[setting]);
}

async function setValue(session: Session, setting: ProfileSetting, value: string | undefined): Promise<void> {
  const [{ userId }, field] = [await session.identity(), FIELDS[setting]];
  await session.request("PUT", api`/profile/${userId}/${field}`, { body: { [field]: value } });
}

/** The file that a setting names, if any, and what came of this same value before. */
async function readSetting(
  session: Session,
  store: Storage,
  setting: ProfileSetting,
  value: string,
): Promise<{ image?: Image; outcome: Outcome }> {
  const image = setting === "avatar" && !value.startsWith("mxc://") ? await readImage(value) : undefined;
  const of = hashOf(`${(await session.identity()).userId} ${image?.bytes.toString("base64") ?? value}`);
  const last = await store.entries(OUTCOMES).get<Outcome>(setting);
  return { image, outcome: last?.of === of ? last : { of } };
}

/** Makes the profile say what a setting does. Each change is announced in all rooms, so none is made needlessly. */
export async function setProfile(
  session: Session,
  store: Storage,
  setting: ProfileSetting,
  value: string,
): Promise<void> {
  const { image, outcome } = await readSetting(session, store, setting, value);
  const note = (more: Partial<Outcome>): Promise<void> =>
    store.write((transaction) => transaction.entries(OUTCOMES).set(setting, Object.assign(outcome, more)));
  try {
    const current = await currentValue(session, setting);
    if (image && !outcome.uploaded) await note({ uploaded: await upload(session, image) });
    const wanted = outcome.uploaded ?? value;
    if (current !== wanted) await setValue(session, setting, wanted);
    if (outcome.refusal) await note({ refusal: undefined });
  } catch (error) {
    if (!isPassing(error)) await note({ refusal: messageOf(error) });
    throw error;
  }
}

/** How a setting stands, without changing the profile. Throws if the server could not apply the setting. */
export async function checkProfile(
  session: Session,
  store: Storage,
  setting: ProfileSetting,
  value: string,
): Promise<string> {
  const { image, outcome } = await readSetting(session, store, setting, value);
  const wanted = image ? outcome.uploaded : value;
  if (wanted && wanted === (await currentValue(session, setting))) return "is set";
  const mend = "Ask the homeserver's administrator, or change the setting.";
  if (outcome.refusal) throw new Error(`It was refused when the server last started. ${outcome.refusal}\n${mend}`);
  const offered = await session.request("GET", api`/capabilities`).catch((): JsonObject => ({}));
  if (at(offered, "capabilities", `m.set_${FIELDS[setting]}`, "enabled") === false)
    throw new Error(`The homeserver doesn't let accounts change this.\n${mend}`);
  return "the server will set it when it starts";
}

export async function setAvatarIfMissing(session: Session, path: string): Promise<void> {
  if (await currentValue(session, "avatar")) return;
  await setValue(session, "avatar", await upload(session, await readImage(path)));
}
