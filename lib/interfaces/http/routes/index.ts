import { questionBudget } from "../../../features/ask/ask.ts";
import { questionRoutes } from "../../../features/ask/http/routes.ts";
import { backlogRoutes } from "../../../features/backlog/http/routes.ts";
import { recallRoutes } from "../../../features/recall/http/routes.ts";
import { pastQuestions } from "../../../features/recall/recall.ts";
import { repositoryRoutes } from "../../../features/repositories/http/routes.ts";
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
  ...repositoryRoutes(questionBudget(settings), pastQuestions),
  ...recallRoutes,
  ...questionRoutes(settings),
  ...backlogRoutes,
];
