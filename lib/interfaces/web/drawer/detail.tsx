import type { JSX } from "preact";
import { explainEnd } from "../../../engine/status/ended.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { STATUS_BADGES } from "../ui/status-badge.tsx";

/** These details are not shown, since the badge already says the same. */
const REDUNDANT_DETAILS = ["", "running", "finished"];

/** Shows why the worker is in its state. Text in backticks is shown as code. */
export function Detail({ worker }: { worker: WorkerStatus }): JSX.Element | null {
  const { status, stale } = worker;
  const detail = explainEnd(worker);
  if (REDUNDANT_DETAILS.includes(detail)) return null;
  return (
    <p class="drawer-detail" data-tone={stale ? "warn" : STATUS_BADGES[status].tone}>
      {detail.split(/`([^`]+)`/).map((piece, index) => (index % 2 === 1 ? <code key={index}>{piece}</code> : piece))}
    </p>
  );
}
