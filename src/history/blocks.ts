import type { BlockKey, BlockRow } from "../store/history-tables.ts";
import { inUnit, pointOf } from "./points.ts";
import type { Point } from "./series.ts";

/**
 * A block's bytes are stored, so their form must not change. The first byte is the size of each point that follows.
 * A reading is its time and its value. A merged point is its time, mean, last time, count, lowest and highest.
 * Times count from the block's start.
 */
const BYTES = { reading: 12, merged: 36 };

export function blockOf({ series, start, span }: BlockKey, points: Point[], unit: string | null): BlockRow {
  const size = points.every(({ count }) => count === 1) ? BYTES.reading : BYTES.merged;
  const view = new DataView(new ArrayBuffer(1 + size * points.length));
  view.setUint8(0, size);
  for (const [index, { at, lastAt, min, max, mean, count }] of points.entries()) {
    const offset = 1 + size * index;
    view.setUint32(offset, at - start);
    view.setFloat64(offset + 4, mean);
    if (size === BYTES.reading) continue;
    view.setUint32(offset + 12, lastAt - start);
    view.setUint32(offset + 16, count);
    view.setFloat64(offset + 20, min);
    view.setFloat64(offset + 28, max);
  }
  return { series, start, span, unit, points: new Uint8Array(view.buffer) };
}

/** In `unit`, or else in the block's own. */
export function pointsIn(block: BlockRow, unit = block.unit ?? undefined): Point[] {
  const { start, points: bytes } = block;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const size = view.getUint8(0);
  const points: Point[] = [];
  for (let offset = 1; offset < bytes.length; offset += size) {
    const point = pointOf(start + view.getUint32(offset), view.getFloat64(offset + 4));
    if (size === BYTES.merged) {
      point.lastAt = start + view.getUint32(offset + 12);
      point.count = view.getUint32(offset + 16);
      point.min = view.getFloat64(offset + 20);
      point.max = view.getFloat64(offset + 28);
    }
    points.push(block.unit === null ? point : inUnit(point, block.unit, unit));
  }
  return points;
}
