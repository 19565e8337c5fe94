import type { Fault, Outcome } from "./events.ts";

/** Where an agent logs in. A fault of the login or of the account hits every worker that has the same three values. */
export interface Login {
  provider: string;
  /** Null for this machine. */
  host: string | null;
  /** Stands for the worker's own variables, if it has any. */
  account?: string;
}

/** A login that has failed in a way that another worker would meet too. */
export interface Outage extends Login {
  fault: Exclude<Fault, "transient">;
  detail: string;
  resetsAt?: number;
  howToLogIn?: string;
  /** Its place in the journal. A worker that is queued after it gets its own try. */
  position: number;
}

export const isOutage = (fault: Fault | undefined): fault is Outage["fault"] =>
  fault !== undefined && fault !== "transient";

export const isSameLogin = (a: Login, b: Login): boolean =>
  a.provider === b.provider && a.host === b.host && a.account === b.account;

/** An attempt that has just ended. The positions are places in the journal. */
interface End extends Login {
  outcome: Outcome;
  fault: Fault | undefined;
  howToLogIn?: string;
  startPosition: number;
  position: number;
}

/** Returns the outages once this attempt has ended. One that began after an outage and succeeded shows that it is over. */
export function outagesAfter(outages: Outage[], end: End): Outage[] {
  const { provider, host, account, outcome, fault, howToLogIn, position } = end;
  if (outcome.status === "DONE")
    return outages.filter((outage) => !isSameLogin(outage, end) || outage.position > end.startPosition);
  if (outcome.status !== "FAILED" || !isOutage(fault)) return outages;
  const { detail, resetsAt } = outcome;
  const others = outages.filter((outage) => !isSameLogin(outage, end));
  return [...others, { provider, host, account, fault, detail, resetsAt, howToLogIn, position }];
}
