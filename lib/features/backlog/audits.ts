import type { Log } from "../../system/log.ts";
import { AUDIT_KINDS, type Audit, type Backlog, newItem } from "./items.ts";
import { collectAndChange } from "./run/collect.ts";
import { requireIdle } from "./tasks.ts";

/**
 * Returns the repository's audit record, creating it if needed. The record is kept while audits are disabled, so that
 * no finding becomes a task twice.
 */
function auditOf(backlog: Backlog, repository: string): Audit {
  const known = backlog.audits.find((audit) => audit.project === repository);
  if (known) return known;
  const audit: Audit = {
    ...newItem(backlog, "a", repository),
    enabled: false,
    next: AUDIT_KINDS[0],
    last_run_at: null,
    last_report: null,
    promoted: [],
  };
  backlog.audits.push(audit);
  return audit;
}

export const setAuditsEnabled = (repository: string, enabled: boolean, log: Log): Promise<Audit> =>
  collectAndChange((backlog) => Object.assign(auditOf(backlog, repository), { enabled }), log);

/** Returns the id of the repository's audit, whether or not it is enabled. Throws if it is running. */
export const idleAuditId = (repository: string, log: Log): Promise<string> =>
  collectAndChange((backlog) => {
    const { id } = auditOf(backlog, repository);
    requireIdle(backlog, id);
    return id;
  }, log);
