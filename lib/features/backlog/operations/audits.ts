import type { Log } from "../../../system/log.ts";
import { AUDIT_KINDS, type Audit, type Backlog, newItem } from "../items.ts";
import { changeCurrent } from "./collect.ts";
import { requireIdle } from "./tasks.ts";

/**
 * Returns the repository's audit record, creating it if needed. The record is kept while audits are disabled, so that
 * no finding becomes a task twice.
 */
function auditOf(backlog: Backlog, project: string): Audit {
  const known = backlog.audits.find((audit) => audit.project === project);
  if (known) return known;
  const audit: Audit = {
    ...newItem(backlog, "a", project),
    enabled: false,
    next: AUDIT_KINDS[0],
    last_run_at: null,
    last_report: null,
    promoted: [],
  };
  backlog.audits.push(audit);
  return audit;
}

export const switchAudits = (project: string, enabled: boolean, log: Log): Promise<Audit> =>
  changeCurrent((backlog) => Object.assign(auditOf(backlog, project), { enabled }), log);

/** Returns the id of the repository's audit, whether or not it is enabled. Throws if it is running. */
export const idleAuditOf = (project: string, log: Log): Promise<string> =>
  changeCurrent((backlog) => {
    const { id } = auditOf(backlog, project);
    requireIdle(backlog, id);
    return id;
  }, log);
