import { at, isObject, type Json, type JsonObject, textAt } from "../../../basics/json.ts";
import { fromDecimal } from "../../../protocol/decimal.ts";
import { readingsOf } from "../records/record.ts";
import { envelope, objectAt, timed, unused, withUnits } from "./envelope.ts";

const UNITS: [RegExp, string][] = [
  [/^temperature$/, "°C"],
  [/^humidity$/, "%"],
  [/^pressure$/, "Pa"],
  [/^voltage$/, "V"],
  [/^accel[XYZ]$/, "g"],
  [/^(?:rssi|txPower)$/, "dBm"],
];

/** The readings in a raw advertisement of data format 5, for a gateway that doesn't decode them. */
function decoded(advertisement: Json | undefined): JsonObject {
  const hex = /^(?:..){0,8}?FF990405([\dA-F]{34})/i.exec(typeof advertisement === "string" ? advertisement : "")?.[1];
  if (!hex) return {};
  const bytes = Buffer.from(hex, "hex");
  const scaled = (raw: number, invalid: number, step: number, scale: number, offset = 0): Json =>
    raw === invalid ? null : fromDecimal({ digits: BigInt(raw * step + offset), scale });
  const signed = (index: number, step: number): Json => scaled(bytes.readInt16BE(index), -0x8000, step, 3);
  return {
    temperature: signed(0, 5),
    humidity: scaled(bytes.readUInt16BE(2), 0xffff, 25, 4),
    pressure: scaled(bytes.readUInt16BE(4), 0xffff, 1, 0, 50_000),
    accelX: signed(6, 1),
    accelY: signed(8, 1),
    accelZ: signed(10, 1),
    voltage: scaled(bytes.readUInt16BE(12) >> 5, 0x7ff, 1, 3, 1600),
    movementCounter: scaled(bytes.readUInt8(14), 0xff, 1, 0),
  };
}

/** Ruuvi Gateway: each tag that it heard is a device. */
export const ruuvi = envelope(
  (record) => textAt(record, "data", "gw_mac") !== undefined && isObject(at(record, "data", "tags")),
  function* (record) {
    const gateway = objectAt(record, "data");
    let skipped = [...unused(record, "data"), ...unused(gateway, "tags timestamp", "the gateway's")];
    for (const [device, tag] of Object.entries(objectAt(gateway, "tags"))) {
      const { timestamp, id: _id, data, dataFormat, ...readings } = isObject(tag) ? tag : { value: tag };
      const { values } = readingsOf(dataFormat === undefined ? { ...decoded(data), ...readings } : readings);
      skipped = skipped.concat(unused({ data, dataFormat }, "", "the raw advertisement"));
      const sample = { device, values: withUnits(values, UNITS), skipped };
      yield timed(sample, timestamp === undefined ? gateway : tag, "timestamp");
      skipped = [];
    }
  },
);
