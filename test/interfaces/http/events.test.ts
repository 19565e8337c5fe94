import { expect, test } from "vitest";
import { eventStream } from "../../../lib/interfaces/http/events.ts";

const overviewAt = (turns: number, elapsed = "") => ({
  unreadable: [],
  fleets: [{ fleet_name: "f", fleet_root: "/f", liveness: {}, workers: [{ id: "a", turns, elapsed }] }],
});

test("nothing piles up for a client that does not read, and it then gets the present", async () => {
  let [latest, looks] = [overviewAt(0), 0];
  let wake = () => {};
  const live = {
    latest: () => ++looks && latest,
    changedFrom: async (seen) =>
      seen !== latest ||
      new Promise((resolve) => {
        wake = () => resolve(true);
      }),
  };
  const change = async (overview) => {
    latest = overview;
    wake();
    await new Promise(setImmediate);
  };
  const reader = eventStream(live as never, false).getReader();
  const read = async () => String((await reader.read()).value);
  expect(await read()).toMatch(/^event: snapshot\n/);

  for (let turns = 1; turns <= 1000; turns++) await change(overviewAt(turns));
  expect(looks).toBe(1);
  expect(await read()).toMatch(/^event: worker-update\ndata: .*"turns":1000.*\n\n$/);

  const pending = read();
  await change(overviewAt(1000, "only the time has changed"));
  await change(overviewAt(1001));
  expect(await pending).toContain('"turns":1001');
});
