import { plural } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { membersOf } from "../journal/groups.ts";
import { isRunning, latestAttempt } from "../journal/state.ts";
import type { StatusReason } from "./schemas/fields.ts";
import type { FleetSnapshot } from "./snapshot.ts";

/** Returns the status of a group whose members are under way. Any other group has the status that a worker would have. */
export function statusOfOpenGroup({ id }: Worker, { state, plan }: FleetSnapshot): StatusReason | undefined {
  const { tally, queued } = state.workers.get(id) ?? {};
  const wait = plan.waits.get(id);
  if (!tally || queued || wait?.cause !== "dependency") return undefined;
  const running = membersOf(state, id).filter((member) => isRunning(latestAttempt(state, member.id))).length;
  const counts = [
    `${tally.ended - tally.failed} of ${plural(tally.total, "member")} done`,
    running > 0 && `${running} running`,
    tally.failed > 0 && `${tally.failed} did not succeed`,
    wait.status === "BLOCKED" && `${wait.on.length} blocked`,
  ];
  const detail = counts.filter(Boolean).join(", ");
  if (wait.status === "BLOCKED") return { status: "BLOCKED", reason: "dependency", detail };
  return { status: running > 0 ? "RUNNING" : "PENDING", reason: null, detail };
}
