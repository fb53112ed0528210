import fc from "fast-check";
import { expect, test } from "vitest";
import { Inbox } from "../../../../src/sources/device/mqtt/inbox.ts";
import { until } from "../../../support/until.ts";

test("messages are acknowledged in order, and never before they are stored", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.boolean(), { maxLength: 300, size: "max" }),
      fc.integer({ min: 1, max: 150 }),
      async (wanted, most) => {
        const [stored, acknowledged, early] = [[], [], []];
        const inbox = new Inbox({
          async store(requests) {
            stored.push(...requests.slice(0, most).map(({ id }) => id));
            return Math.min(most, requests.length);
          },
          acknowledge(packets) {
            for (const { id } of packets) (wanted[id] && !stored.includes(id) ? early : acknowledged).push(id);
          },
          onHeldBack() {},
          signal: new AbortController().signal,
        });
        for (const [id, isWanted] of wanted.entries())
          inbox.add({ packet: { id, qos: 1, payload: "1" }, request: isWanted ? { id } : undefined }, () => {});
        await until(() => acknowledged.length + early.length === wanted.length);
        expect(acknowledged).toEqual([...wanted.keys()]);
        expect(stored).toEqual([...wanted.keys()].filter((id) => wanted[id]));
      },
    ),
    { numRuns: 30 },
  ));
