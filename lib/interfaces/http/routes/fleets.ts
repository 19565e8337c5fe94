import * as z from "zod";
import { workerNamed } from "../../../engine/definition/worker-named.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { warn } from "../../../engine/state-dir/warnings.ts";
import { FEED_TYPES } from "../../../engine/status/constants.ts";
import { recentItems } from "../../../engine/status/feed/recent.ts";
import { timelineOf } from "../../../engine/status/feed/timeline.ts";
import { timelineIndexOf } from "../../../engine/status/feed/timeline-cache.ts";
import { fleetStatus } from "../../../engine/status/fleet-status.ts";
import { fleetsIn, overview } from "../../../engine/status/overview.ts";
import { fleetStatusSchema } from "../../../engine/status/schemas/fleet.ts";
import { lastDays } from "../../../engine/status/spend/spending.ts";
import { describeFailure } from "../../../system/fs/files.ts";
import { snapshotOf } from "../events.ts";
import type { LiveFleets } from "../live.ts";
import { FLEET, type Route, route, type ServerSettings } from "../route.ts";
import { analytics, feed, type Timeline } from "../shapes/history.ts";
import { snapshot as snapshotSchema } from "../shapes/status.ts";

const DAYS = 14;

async function timelineIn(live: LiveFleets, root: string): Promise<Timeline> {
  const fleet = new Fleet(root);
  const snapshot = await fleet.snapshot();
  return { ...live.namesOf(root), ...timelineOf(snapshot, await timelineIndexOf(fleet, snapshot)) };
}

/** Returns the timelines of the fleets that can be read. /api/snapshot already reports the unreadable ones. */
async function allTimelines(live: LiveFleets): Promise<Timeline[]> {
  const timelines: Timeline[] = [];
  for (const { fleet_root: root } of fleetsIn(live.scope)) {
    try {
      timelines.push(await timelineIn(live, root));
    } catch (error) {
      const isReported = live.latest().unreadable.some(({ fleet_root }) => fleet_root === root);
      if (!isReported) warn(`could not read the timeline of ${root}: ${describeFailure(error)}`);
    }
  }
  return timelines;
}

export const fleetRoutes = ({ isReadOnly }: ServerSettings): Route[] => [
  route({
    method: "GET",
    path: "/api/snapshot",
    summary: "Every fleet, as `status --json` gives it",
    output: snapshotSchema,
    run: async ({ live }) => snapshotOf(await overview(live.scope), isReadOnly),
  }),

  route({
    method: "GET",
    path: "/api/analytics",
    summary: "Timelines and costs",
    input: { fleet: z.string().optional().describe("This fleet only."), timelines: z.stringbool().default(true) },
    output: analytics,
    async run({ live }, { fleet, timelines }) {
      const days = lastDays(DAYS);
      if (!timelines) return { fleets: [], days };
      return { fleets: fleet ? [await timelineIn(live, live.rootOf(fleet))] : await allTimelines(live), days };
    },
  }),

  route({
    method: "GET",
    path: FLEET,
    summary: "One fleet, as `status --json` gives it",
    output: fleetStatusSchema,
    run: ({ fleet }) => fleetStatus(fleet()),
  }),

  route({
    method: "GET",
    path: `${FLEET}/feed`,
    summary: "The latest of what `feed --json` gives",
    input: {
      limit: z.coerce.number().int().min(1).max(1000).default(200),
      worker: z.string().optional(),
      type: z.enum(FEED_TYPES).optional(),
    },
    output: feed,
    async run(call, selection) {
      const snapshot = await call.snapshot();
      if (selection.worker !== undefined) workerNamed(snapshot.definition, selection.worker);
      return { items: recentItems(snapshot, await timelineIndexOf(call.fleet(), snapshot), selection) };
    },
  }),
];
