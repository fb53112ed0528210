import { at, textAt } from "../../../basics/json.ts";
import type { Format } from "../format.ts";
import { readingsOf } from "../records/record.ts";
import { positionOf } from "../records/values.ts";
import { envelope, objectAt, timed, unused } from "./envelope.ts";

const uplinks = envelope(
  (record) => at(record, "end_device_ids") !== undefined,
  (record) => {
    const uplink = objectAt(record, "uplink_message");
    const { values, position: own } = readingsOf(objectAt(uplink, "decoded_payload"));
    const isDecoded = uplink.decoded_payload !== undefined;
    // `rx_metadata` has places too, but those are the gateways'. "user" is where the device was registered.
    const place =
      own || !isDecoded ? undefined : (at(uplink, "locations", "frm-payload") ?? at(uplink, "locations", "user"));
    const sample = {
      device: textAt(record, "end_device_ids", "device_id"),
      sender: textAt(record, "end_device_ids", "application_ids", "application_id"),
      values,
      position: own ?? positionOf(at(place, "latitude"), at(place, "longitude"), at(place, "altitude")),
      skipped: [
        ...(uplink.frm_payload && !isDecoded ? ["frm_payload (the device needs a payload formatter)"] : []),
        ...unused(record, "end_device_ids received_at uplink_message", "the network's"),
        ...unused(uplink, `decoded_payload frm_payload${place ? " locations" : ""}`, "the network's"),
      ],
    };
    return [timed(sample, record, "received_at")];
  },
);

export const thingsStack: Format = { ...uplinks, reply: "usual answer" };
