import { fileTypeFromBuffer } from "file-type";
import { imageSize } from "image-size";
import { lookup } from "mrmime";
import { FORM_TYPE } from "../../../input/form.ts";
import type { SentFile } from "../../../input/request.ts";
import { mp4Info } from "./mp4.ts";

/** With the keys that Matrix gives them. */
export type FileInfo = { mimetype: string; size: number; w?: number; h?: number; duration?: number };

const UNKNOWN = "application/octet-stream";
const MEDIA_TYPE = /^[\w.+-]{1,100}\/[\w.+-]{1,100}$/;
/** The library's readers for rarer formats can be sent round in circles. */
const MEASURED_IMAGES = /^image\/(?:a?png|jpeg|gif|webp|bmp)$/;
/** Past a camera's own data, which comes first. */
const IMAGE_HEAD_BYTES = 512 * 1024;
const SNIFFED_BYTES = 4100;

function imageInfo(bytes: Buffer): Pick<FileInfo, "w" | "h"> {
  try {
    const { width, height, orientation = 1 } = imageSize(bytes.subarray(0, IMAGE_HEAD_BYTES));
    // From 5 on, EXIF's orientations lay the picture on its side.
    return orientation >= 5 ? { w: height, h: width } : { w: width, h: height };
  } catch {
    return {};
  }
}

/** Goes by the content, then by what the sender says, and last by the name. `extension` is for a file without a name. */
export async function fileInfo({ name = "", type, bytes }: SentFile): Promise<{ info: FileInfo; extension?: string }> {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const sniffed = await fileTypeFromBuffer(buffer.subarray(0, SNIFFED_BYTES)).catch(() => undefined);
  // curl calls any body a form.
  const declared = MEDIA_TYPE.test(type) && type !== FORM_TYPE && type !== UNKNOWN ? type : undefined;
  const claimed = declared ?? lookup(name);
  // Text can start like anything, and many documents are ZIP or XML inside.
  const seen = /^(?:image|video|audio)\//.test(sniffed?.mime ?? "") ? sniffed?.mime.split(";")[0] : undefined;
  const mimetype =
    (claimed?.startsWith("text/") && !MEASURED_IMAGES.test(seen ?? "") ? claimed : seen) ??
    claimed ??
    sniffed?.mime ??
    UNKNOWN;
  const measured = MEASURED_IMAGES.test(seen ?? "")
    ? imageInfo(buffer)
    : /mp4|m4a|quicktime/.test(mimetype)
      ? mp4Info(buffer)
      : {};
  return { info: { mimetype, size: bytes.length, ...measured }, extension: sniffed?.ext };
}
