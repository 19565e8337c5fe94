import { type Route, route } from "../../../interfaces/http/route.ts";
import { scheduleStatus } from "../schedule/status.ts";
import { describeBacklog } from "../status.ts";
import { readBacklog } from "../store.ts";
import * as shapes from "./shapes.ts";

export const backlogRoutes: Route[] = [
  route({
    method: "GET",
    path: "/api/backlog",
    summary: "The backlog, its runs and its schedule",
    output: shapes.backlog,
    // This does not collect finished runs, because that may push a branch, and a GET must change nothing.
    run: async () => shapes.backlog.parse({ ...describeBacklog(readBacklog()), schedule: scheduleStatus() }),
  }),
];
