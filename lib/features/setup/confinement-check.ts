import { obstacleToBubblewrap } from "../../engine/confine/index.ts";
import { readUserConfig } from "../../engine/state-dir/index.ts";
import type { Check } from "./check.ts";

/** Makes a sandbox for real. A failure is an error only if the user's config confines every worker. */
export function checkConfinement(): Check {
  const obstacle = obstacleToBubblewrap();
  if (!obstacle) return { name: "confine", status: "ok", detail: "bubblewrap makes a sandbox", fix: null };
  const status = readUserConfig().user.confine ? "error" : obstacle.isInstalled ? "warning" : "absent";
  return { name: "confine", status, detail: obstacle.problem, fix: obstacle.fix };
}
