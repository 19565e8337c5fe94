import { scheduleOutlook } from "../../backlog/schedule/outlook.ts";
import { readBacklog } from "../../backlog/store.ts";
import { describeBacklog } from "../../operations/backlog/status.ts";
import { type Route, route } from "../route.ts";
import * as shapes from "../shapes/backlog.ts";

export const backlogRoutes: Route[] = [
  route({
    method: "GET",
    path: "/api/backlog",
    summary: "The backlog, its runs and its schedule",
    output: shapes.backlog,
    // As it is stored: taking in a run's results may push a branch, which no GET must do.
    run: async () => shapes.backlog.parse({ ...describeBacklog(readBacklog()), schedule: scheduleOutlook() }),
  }),
];
