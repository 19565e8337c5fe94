import * as z from "zod";
import { Fleet } from "../../../engine/fleet.ts";
import { host, open } from "../../../interfaces/mcp/shapes.ts";
import { type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { type CallerLimits, folderOf } from "../../../interfaces/policy/callers.ts";
import { messageOf } from "../../../system/errors.ts";
import { REPOSITORY } from "../../repositories/mcp/shapes.ts";
import { describeRepositories, findRepositories } from "../../repositories/repositories.ts";
import { missionsIn } from "../mission-status.ts";
import { dashboard, listProjects, projectIn } from "../project-status.ts";
import { createProject, locateProject, projectIdOf } from "../projects.ts";
import { DASHBOARD, missionStatus, missions, PROJECT } from "../schemas.ts";

export const projectTools = (settings: CallerLimits): Tool[] => [
  tool({
    name: "create_project",
    description:
      "Creates an empty project. Its missions run three at once, each in a git worktree, and are merged into merged_branch.",
    effect: "adds",
    input: {
      name: z.string(),
      path: z.string().optional().describe("A folder in a git repository. Default: the server's folder."),
      description: z.string().optional(),
    },
    output: PROJECT,
    async run({ name, path, description = "" }, { log }) {
      const root = await createProject({ name, path: folderOf(settings, path), description }, log);
      return projectIn(await new Fleet(root).snapshot());
    },
  }),

  tool({
    name: "list_projects",
    description: "Lists the fleets, which hold missions, and the user's repositories, which can be asked questions.",
    effect: "reads",
    input: { host },
    output: { projects: z.array(z.union([open(PROJECT), open(REPOSITORY)])) },
    async run({ host }, { log }) {
      const fleets = (host ?? "local") === "local" ? (await listProjects(log)).map(({ project }) => project) : [];
      // A broken config must not hide the fleets, so it is only logged, unless the caller asked about one host.
      const repositories = await findRepositories({ hosts: host ? [host] : undefined }, log)
        .then((found) => describeRepositories(found, log))
        .catch((error) => (host ? Promise.reject(error) : void log(messageOf(error))));
      return { projects: [...fleets, ...(repositories ?? []).map((facts) => ({ kind: "repository", ...facts }))] };
    },
  }),

  tool({
    name: "list_missions",
    description: "Lists a project's missions, or those of one status.",
    effect: "reads",
    input: { project_id: z.string(), status: missionStatus.optional() },
    output: { project_id: z.string(), missions },
    async run({ project_id, status }) {
      const root = locateProject(project_id);
      const all = missionsIn(await new Fleet(root).snapshot());
      return { project_id: projectIdOf(root), missions: all.filter((each) => !status || each.status === status) };
    },
  }),

  tool({
    name: "get_dashboard",
    description: "Shows the slots, the spend, the running missions and the recent activity of all projects.",
    effect: "reads",
    input: {},
    output: DASHBOARD,
    run: (_, { log }) => dashboard(log),
  }),
];
