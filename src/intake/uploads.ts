import { invalid, Refusal } from "../basics/refusal.ts";
import { encodeForm, FORM_TYPE } from "../input/form.ts";
import { type Head, MOST_FILES, type RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import { mediaTypeOf } from "../input/text.ts";
import { type BodyLimit, bodyLimit, tooLarge } from "./body.ts";

const FILE_TYPES = /^(?:image|audio|video)\/|^application\/(?:pdf|zip|gzip)$/;

export const isMultipart = ({ headers }: Head): boolean =>
  mediaTypeOf(headers["content-type"]) === "multipart/form-data";

export function isBareFile(head: Head): boolean {
  return !isMultipart(head) && (!!head.query.filename || FILE_TYPES.test(mediaTypeOf(head.headers["content-type"])));
}

/** The limit for a request that is a file or may hold some, and undefined for any other. */
export function uploadLimit(head: Head, limits: Limits): BodyLimit | undefined {
  const limit = bodyLimit(limits, "file");
  if (isMultipart(head)) return { ...limit, margin: limits.body };
  return isBareFile(head) ? limit : undefined;
}

async function formIn(
  request: RawRequest,
): Promise<{ fields: URLSearchParams; files: NonNullable<RawRequest["files"]> }> {
  const { parseMultipart } = await import("../input/multipart.ts");
  return parseMultipart(request.bytes, request.headers["content-type"] ?? "");
}

function withBody(request: RawRequest, bytes: Buffer, type: string): RawRequest {
  return { ...request, bytes, headers: { ...request.headers, "content-type": type } };
}

/** For a kind that takes files: sets them apart, and leaves the other fields as a plain form. */
export async function withFilesApart(request: RawRequest, limits: Limits): Promise<RawRequest> {
  const { bytes, headers, query } = request;
  if (isBareFile(request)) {
    const file = { name: query.filename, type: mediaTypeOf(headers["content-type"]), bytes };
    return { ...withBody(request, Buffer.alloc(0), FORM_TYPE), files: [file] };
  }
  if (!isMultipart(request)) return request;
  const { fields, files } = await formIn(request);
  if (files.length > MOST_FILES) throw new Refusal("too_large", `The form holds more than ${MOST_FILES} files.`);
  if (files.some((file) => file.bytes.length > limits.file)) throw tooLarge(bodyLimit(limits, "file"));
  if ([...fields.values()].join("").length > limits.body) throw tooLarge(bodyLimit(limits));
  return { ...withBody(request, encodeForm(fields), FORM_TYPE), files };
}

/** For other kinds: a multipart form is a plain form or, where it holds a file, that file beside a query. */
export async function withoutMultipart(request: RawRequest): Promise<RawRequest> {
  if (!isMultipart(request)) return request;
  const { fields, files } = await formIn(request);
  const [file, second] = files;
  if (second) throw invalid("The form holds several files. Send one in each request.");
  if (!file) return withBody(request, encodeForm(fields), FORM_TYPE);
  const query = { ...request.query, ...Object.fromEntries(fields) };
  return withBody({ ...request, query }, Buffer.from(file.bytes), file.type);
}
