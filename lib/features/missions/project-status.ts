import { Fleet } from "../../engine/fleet.ts";
import { fleetSpend } from "../../engine/journal/state.ts";
import { fleetArgumentFor } from "../../engine/state-dir/names.ts";
import type { FleetSnapshot } from "../../engine/status/snapshot.ts";
import { usage } from "../../engine/status/spend/usage.ts";
import { messageOf } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { round } from "../../system/text/format.ts";
import { MISSION_STATUSES, type Mission, type MissionStatus, missionsIn } from "./mission-status.ts";
import { projectIdOf, projectRoots, readProjectFile } from "./projects.ts";

export interface Project {
  project_id: string;
  kind: "fleet";
  name: string;
  description: string;
  path: string;
  /** Works as any command's `<fleet>`. */
  fleet: string;
  status_command: string;
  merged_branch: string | null;
  max_concurrent: number;
  mission_counts: Record<MissionStatus, number>;
  cost: number;
}

export interface Dashboard {
  slots: { used: number; free: number; total: number };
  spend: { today_usd: number; total_usd: number };
  projects: Project[];
  running: Mission[];
  recent_activity: Mission[];
}

const MOST_RECENT = 10;

export const lookAtFleet = (root: string): Promise<FleetSnapshot> => new Fleet(root).snapshot();

export function projectIn(snapshot: FleetSnapshot): Project {
  const { root, definition, state } = snapshot;
  const missions = missionsIn(snapshot);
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

/** One that cannot be read does not hide the others. */
export async function lookAtProjects(log: Log): Promise<FleetSnapshot[]> {
  const snapshots: FleetSnapshot[] = [];
  for (const root of projectRoots()) {
    try {
      snapshots.push(await lookAtFleet(root));
    } catch (error) {
      log(`${root} cannot be read: ${messageOf(error)}`);
    }
  }
  return snapshots;
}

export async function dashboard(log: Log): Promise<Dashboard> {
  const snapshots = await lookAtProjects(log);
  const projects = snapshots.map(projectIn);
  const missions = snapshots.flatMap(missionsIn);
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
      .slice(0, MOST_RECENT),
  };
}
