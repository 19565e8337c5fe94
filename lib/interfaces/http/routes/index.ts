import { questionRoutes } from "../../../features/ask/http/routes.ts";
import { backlogRoutes } from "../../../features/backlog/http/routes.ts";
import { projectRoutes } from "../../../features/repositories/http/routes.ts";
import type { Route, ServerSettings } from "../route.ts";
import { actionRoutes } from "./actions.ts";
import { fleetRoutes } from "./fleets.ts";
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
