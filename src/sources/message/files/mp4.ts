/** The boxes of one type that lie directly in these bytes, without their headers. */
function* boxes(bytes: Buffer, type: string): Iterable<Buffer> {
  const wanted = Buffer.from(type).readUInt32BE();
  for (let start = 0; start + 16 <= bytes.length; ) {
    const declared = bytes.readUInt32BE(start);
    const [size, header] = declared === 1 ? [Number(bytes.readBigUInt64BE(start + 8)), 16] : [declared, 8];
    if (size < header) return;
    if (bytes.readUInt32BE(start + 4) === wanted) yield bytes.subarray(start + header, start + size);
    start += size;
  }
}

const TRACK_HEADER_BYTES = 84;
const MOVIE_HEADER_BYTES = 32;

function durationMs(header: Buffer | undefined): number | undefined {
  if (!header || header.length < MOVIE_HEADER_BYTES) return undefined;
  const [perSecond, ticks] =
    header[0] === 1
      ? [header.readUInt32BE(20), Number(header.readBigUInt64BE(24))]
      : [header.readUInt32BE(12), header.readUInt32BE(16)];
  const duration = Math.round((1000 * ticks) / perSecond);
  return Number.isSafeInteger(duration) && duration > 0 ? duration : undefined;
}

/** Two headers of an MP4 or QuickTime file, which is too little to load a media library for. */
export function mp4Info(bytes: Buffer): { w?: number; h?: number; duration?: number } {
  const [movie = Buffer.alloc(0)] = boxes(bytes, "moov");
  const [movieHeader] = boxes(movie, "mvhd");
  const duration = durationMs(movieHeader);
  for (const track of boxes(movie, "trak")) {
    const [header] = boxes(track, "tkhd");
    if (!header || header.length < TRACK_HEADER_BYTES) continue;
    // It ends in a matrix, whose first value is 0 for a quarter turn, and then the width and the height.
    const [turn, w, h] = [
      header.readInt32BE(header.length - 44),
      header.readUInt16BE(header.length - 8),
      header.readUInt16BE(header.length - 4),
    ];
    if (w > 0 && h > 0) return turn === 0 ? { w: h, h: w, duration } : { w, h, duration };
  }
  return { duration };
}
