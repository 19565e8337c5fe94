import { hasSucceeded } from "../../../engine/status/constants.ts";
import "./actions.css";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { hasEnded } from "../../../engine/status/ended.ts";
import { listSome } from "../../../system/text/text.ts";
import { workerPath } from "../data/api.ts";
import { liveSnapshot } from "../data/connection.ts";
import { fleetParamOf } from "../data/fleet-param.ts";
import { setUrl } from "../data/url.ts";
import { Button } from "../ui/button.tsx";
import { confirmFirst } from "../ui/confirm.tsx";
import { postAction } from "../ui/toasts.tsx";
import { ComposeDialog, RelaunchDialog } from "./action-dialogs.tsx";
import { type Action, actionsFor, dependentsOf } from "./available-actions.ts";
import { draftOf } from "./drafts.ts";
import { wantsEditor } from "./prompt.tsx";
import type { WorkerContext } from "./worker-context.ts";

const LABELS: Record<Action, string> = {
  start: "Start",
  continue: "Continue",
  relaunch: "Relaunch",
  edit: "Edit prompt",
  message: "Message",
  accept: "Accept",
  kill: "Kill",
};

/** Ignores the second click of a double click, since by then another button may be under the pointer. */
function ignoreDoubleClick(event: MouseEvent): void {
  if (event.detail > 1) event.stopPropagation();
}

/** The buttons for a worker. With `only`, it shows just those, as small buttons. */
export function WorkerActions({ only, ...context }: WorkerContext & { only?: Action[] }): JSX.Element | null {
  const { fleet, worker, readOnly } = context;
  const [dialog, setDialog] = useState<"continue" | "message" | "relaunch">();
  if (readOnly) return null;

  const { id } = worker;
  const send = (action: Action, done: string) => postAction(`${done} ${id}.`, `${workerPath(fleet, id)}/${action}`);
  const handlers: Record<Action, () => unknown> = {
    start: () => send("start", "Started"),
    continue: () => setDialog("continue"),
    message: () => setDialog("message"),
    relaunch: () => (needsRelaunchDialog(context) ? setDialog("relaunch") : send("relaunch", "Relaunched")),
    edit: () => editPrompt(context),
    accept: async () => (await confirmAccept(context)) && send("accept", "Accepted"),
    kill: async () => (await confirmKill(context)) && send("kill", "Killed"),
  };
  const isNeeded = worker.reason === "held" || worker.stale || (hasEnded(worker) && !hasSucceeded(worker));
  const close = (): void => setDialog(undefined);
  return (
    <>
      {/* biome-ignore lint/a11y/useSemanticElements: these are no fields of a form */}
      <div class="button-row" role="group" aria-label={`Actions on ${id}`} onClickCapture={ignoreDoubleClick}>
        {(only ?? actionsFor(fleet, worker)).map((action, index) => (
          <Button
            key={action}
            small={only !== undefined}
            variant={action === "kill" ? "danger" : index === 0 && isNeeded && !only ? "primary" : "default"}
            onClick={handlers[action]}
          >
            {action === "message" && worker.reason === "question" ? "Answer" : LABELS[action]}
          </Button>
        ))}
      </div>
      {dialog === "relaunch" && <RelaunchDialog {...context} onClose={close} />}
      {dialog && dialog !== "relaunch" && <ComposeDialog {...context} action={dialog} onClose={close} />}
    </>
  );
}

/** Returns whether to ask before a relaunch: there is a choice of workspace, a result to lose, or an unsaved prompt. */
const needsRelaunchDialog = (context: WorkerContext): boolean =>
  context.worker.branch !== null || context.worker.status === "DONE" || draftOf("prompt", context).get() !== null;

function editPrompt(context: WorkerContext): void {
  const fleet = fleetParamOf(context.fleet, liveSnapshot.get()?.fleets ?? []);
  wantsEditor.set(true);
  setUrl({ fleet, worker: context.worker.id, tab: "prompt", attempt: null, file: null });
}

function confirmKill({ fleet, worker }: WorkerContext): Promise<boolean> {
  const dependents = dependentsOf(fleet, worker.id);
  const own = worker.started_at ? "It is stopped at once. Its files and its transcript stay." : "It will not start.";
  const effect = worker.members ? "Its running members are stopped at once, and the waiting ones will not start." : own;
  const blocks =
    dependents.length > 0 ? ` That holds up ${listSome(dependents, 4)} until you relaunch or accept it.` : "";
  return confirmFirst({ title: `Kill ${worker.id}?`, text: effect + blocks, action: "Kill" });
}

function confirmAccept({ fleet, worker }: WorkerContext): Promise<boolean> {
  if (worker.stale) {
    const text = `It counts as current, although ${worker.stale_reason}. Its findings, if any, are accepted too.`;
    return confirmFirst({ title: `Accept ${worker.id} as current?`, text, action: "Accept" });
  }
  if (worker.status === "DONE") {
    const text = "They stay in its report, and are no longer listed under “Needs you”.";
    return confirmFirst({ title: `Accept the findings of ${worker.id}?`, text, action: "Accept" });
  }
  const dependents = dependentsOf(fleet, worker.id);
  const frees = dependents.length > 0 ? `, and no longer holds up ${listSome(dependents, 4)}` : "";
  const mayMerge = worker.branch !== null && worker.status !== "KILLED";
  const merges = mayMerge ? ' With "merge": "auto", its branch is merged without the checks.' : "";
  const text = `It counts as done with its work as it stands${frees}.${merges}`;
  return confirmFirst({ title: `Accept ${worker.id}?`, text, action: "Accept" });
}
