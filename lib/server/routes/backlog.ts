import { scheduleOutlook } from "../../backlog/schedule/outlook.ts";
import { backlogStatus } from "../../operations/backlog/status.ts";
import { type Route, route } from "../route.ts";
import * as shapes from "../shapes/backlog.ts";

export const backlogRoutes: Route[] = [
  route({
    method: "GET",
    path: "/api/backlog",
    summary: "The backlog, its runs and its schedule",
    output: shapes.backlog,
    run: async () => shapes.backlog.parse({ ...(await backlogStatus()), schedule: scheduleOutlook() }),
  }),
];
