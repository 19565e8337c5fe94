import { plural } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { membersOf } from "../journal/groups.ts";
import { isRunning, latestAttempt, openSubmission } from "../journal/state.ts";
import { describeWinner } from "./round-text.ts";
import { winnerOf } from "./rounds.ts";
import type { StatusReason } from "./schemas/fields.ts";
import type { FleetSnapshot } from "./snapshot.ts";

/** Returns the status of a group whose members are under way. Any other group has the status that a worker would have. */
export function statusOfOpenGroup(
  { id, candidates }: Worker,
  { state, plan }: FleetSnapshot,
): StatusReason | undefined {
  const { tally, queued } = state.workers.get(id) ?? {};
  const wait = plan.waits.get(id);
  if (!tally || queued || wait?.cause !== "dependency") return undefined;
  const members = membersOf(state, id).map((member) => member.id);
  const isBusy = (each: string): boolean =>
    isRunning(latestAttempt(state, each)) || plan.waits.get(each)?.cause === "judgement";
  const finalists = candidates
    ? members.filter((each) => openSubmission(latestAttempt(state, each))?.to === "pick")
    : [];
  const running = members.filter((each) => isBusy(each) && !finalists.includes(each)).length;
  const winner = candidates && winnerOf(state, id);
  const counts = [
    winner
      ? describeWinner(winner, latestAttempt(state, winner.id)?.submission?.score ?? null)
      : candidates
        ? `${finalists.length} of ${plural(tally.total, "candidate")} passed`
        : `${tally.ended - tally.failed} of ${plural(tally.total, "member")} done`,
    running > 0 && !winner && `${running} running`,
    tally.failed > 0 && `${tally.failed} did not succeed`,
    wait.status === "BLOCKED" && `${wait.on.length} blocked`,
  ];
  const detail = counts.filter(Boolean).join(", ");
  if (wait.status === "BLOCKED") return { status: "BLOCKED", reason: "dependency", detail };
  return { status: members.some(isBusy) ? "RUNNING" : "PENDING", reason: null, detail };
}
