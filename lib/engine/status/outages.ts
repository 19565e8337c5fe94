import { localTime } from "../../system/text/format.ts";
import { listSome, oneLine } from "../../system/text/text.ts";
import { isSameLogin, type Outage } from "../journal/outages.ts";
import { latestAttempt, outcomeOf } from "../journal/state.ts";
import type { FleetSnapshot } from "./snapshot.ts";

/** An outage that keeps workers from starting. */
interface Blockage {
  outage: Outage;
  blocked: string[];
  /** The workers that failed because of it. */
  failed: string[];
}

const CAUSES: Record<Outage["fault"], string> = {
  login: "is not logged in",
  credit: "has no credit left",
  "usage-limit": "is at its usage limit",
};

/** Returns a text such as "claude on gpu is not logged in". */
export const describeOutage = ({ provider, host, fault }: Outage): string =>
  oneLine(`${provider}${host ? ` on ${host}` : ""} ${CAUSES[fault]}`);

export function blockagesIn({ state, plan, definition }: FleetSnapshot): Blockage[] {
  return state.outages.flatMap((outage) => {
    const blocked = [...plan.waits].flatMap(([id, wait]) =>
      wait.cause === "provider" && isSameLogin(wait.outage, outage) ? id : [],
    );
    const hasMetIt = (id: string): boolean => {
      const attempt = outcomeOf(state.workers.get(id))?.status === "FAILED" ? latestAttempt(state, id) : undefined;
      return attempt?.phase.kind === "ended" && attempt.phase.fault === outage.fault && isSameLogin(attempt, outage);
    };
    return blocked.length > 0
      ? { outage, blocked, failed: definition.workers.map(({ id }) => id).filter(hasMetIt) }
      : [];
  });
}

/** Returns the line for "Needs you". It ends with the fix. */
export function describeBlockage({ outage, blocked, failed }: Blockage): string {
  const waiting = blocked.length === 1 ? `${blocked[0]} waits` : `${blocked.length} workers wait`;
  const workers = failed.length > 0 ? `${listSome(failed, 3)} failed, and ${waiting}` : waiting;
  return `${describeOutage(outage)} (${oneLine(outage.detail, 200)}). ${workers}. ${fixFor(outage)}`;
}

function fixFor({ fault, resetsAt, howToLogIn = "use its CLI" }: Outage): string {
  if (fault === "login") return `To log in, ${oneLine(howToLogIn)}`;
  if (fault === "credit") return "Add credit to the account";
  return `Wait until ${resetsAt === undefined ? "it resets" : localTime(resetsAt)}, or set "fallback"`;
}
