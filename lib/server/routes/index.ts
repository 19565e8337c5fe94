import type { Route, ServerSettings } from "../route.ts";
import { actionRoutes } from "./actions.ts";
import { backlogRoutes } from "./backlog.ts";
import { fleetRoutes } from "./fleets.ts";
import { projectRoutes } from "./projects.ts";
import { questionRoutes } from "./questions.ts";
import { terminalRoutes } from "./terminal.ts";
import { workerRoutes } from "./workers.ts";

export const allRoutes = (settings: ServerSettings): Route[] => [
  ...fleetRoutes(settings),
  ...workerRoutes,
  ...terminalRoutes,
  ...actionRoutes(settings),
  ...projectRoutes(settings),
  ...questionRoutes(settings),
  ...backlogRoutes,
];
