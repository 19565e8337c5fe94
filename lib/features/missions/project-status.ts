import { Fleet } from "../../engine/fleet.ts";
import { fleetSpend } from "../../engine/journal/index.ts";
import { fleetArgumentFor } from "../../engine/state-dir/index.ts";
import type { FleetSnapshot } from "../../engine/status/index.ts";
import { usage } from "../../engine/status/index.ts";
import { messageOf } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { round } from "../../system/text/format.ts";
import { missionsIn } from "./mission-status.ts";
import { projectIdOf, projectRoots, readProjectFile } from "./projects.ts";
import { type Dashboard, MISSION_STATUSES, type Mission, type Project } from "./schemas.ts";

const MAX_RECENT_MISSIONS = 10;

export function projectIn(snapshot: FleetSnapshot, missions: Mission[] = missionsIn(snapshot)): Project {
  const { root, definition, state } = snapshot;
  const counts = MISSION_STATUSES.map((name) => [name, missions.filter(({ status }) => status === name).length]);
  const file = readProjectFile(root);
  return {
    project_id: projectIdOf(root),
    kind: "fleet",
    name: file?.name ?? definition.name,
    description: file?.description ?? "",
    path: file?.path ?? root,
    fleet: root,
    status_command: `fleet status ${fleetArgumentFor(root, definition.name)}`,
    merged_branch: missions.find(({ merged_branch }) => merged_branch)?.merged_branch ?? file?.merged_branch ?? null,
    max_concurrent: definition.config.max_concurrent,
    mission_counts: Object.fromEntries(counts),
    cost: round(fleetSpend(state)),
  };
}

interface ListedProject {
  project: Project;
  missions: Mission[];
}

/** Returns every project with its missions. One that cannot be read is logged and left out. */
export async function listProjects(log: Log): Promise<ListedProject[]> {
  const listed: ListedProject[] = [];
  for (const root of projectRoots()) {
    try {
      const snapshot = await new Fleet(root).snapshot();
      const missions = missionsIn(snapshot);
      listed.push({ project: projectIn(snapshot, missions), missions });
    } catch (error) {
      log(`${root} cannot be read: ${messageOf(error)}`);
    }
  }
  return listed;
}

export async function dashboard(log: Log): Promise<Dashboard> {
  const listed = await listProjects(log);
  const projects = listed.map(({ project }) => project);
  const missions = listed.flatMap(({ missions }) => missions);
  const running = missions.filter(({ status }) => status === "running");
  const sum = (of: (project: Project) => number): number => projects.reduce((total, each) => total + of(each), 0);
  const total = sum(({ max_concurrent }) => max_concurrent);
  const timeOf = ({ ended_at, started_at }: Mission): string => ended_at ?? started_at ?? "";
  return {
    slots: { used: running.length, free: Math.max(0, total - running.length), total },
    spend: {
      today_usd: usage(new Date().setHours(0, 0, 0, 0), "day").total.cost,
      total_usd: round(sum(({ cost }) => cost)),
    },
    projects,
    running,
    recent_activity: missions
      .filter(timeOf)
      .sort((a, b) => timeOf(b).localeCompare(timeOf(a)))
      .slice(0, MAX_RECENT_MISSIONS),
  };
}
