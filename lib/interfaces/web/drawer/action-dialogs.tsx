import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { hasSucceeded } from "../../../engine/status/constants.ts";
import { hasEnded, isDeclared } from "../../../engine/status/ended.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { messageOf } from "../../../system/errors.ts";
import { listSome } from "../../../system/text/text.ts";
import type { WorkerActed } from "../../http/shapes/worker.ts";
import { post, workerPath } from "../data/api.ts";
import { isActive } from "../data/clock.ts";
import { useStore } from "../data/store.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Notice } from "../ui/notice.tsx";
import { Failure } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";
import { dependentsOf } from "./available-actions.ts";
import { Detail } from "./detail.tsx";
import { draftOf } from "./drafts.ts";
import type { WorkerContext } from "./worker-context.ts";

type Props = WorkerContext & { onClose(): void };

interface Form {
  title: string;
  /** Says what the action will do. */
  text: string;
  label: string;
  isDestructive?: boolean;
  isReady?: boolean;
  submit(): Promise<void>;
  onClose(): void;
  children: ComponentChildren;
}

/** A dialog with a form. After a failure it stays open, shows the error, and keeps what was typed. */
function ActionDialog({
  title,
  text,
  label,
  isDestructive,
  isReady = true,
  submit,
  onClose,
  children,
}: Form): JSX.Element {
  const [error, setError] = useState<string>();
  const [isBusy, setBusy] = useState(false);
  function send(): void {
    if (isBusy || !isReady) return;
    setBusy(true);
    submit().then(onClose, (failure) => {
      setError(messageOf(failure));
      setBusy(false);
    });
  }
  return (
    <Dialog title={title} onClose={onClose}>
      <form
        class="action-form"
        onKeyDown={({ key, ctrlKey, metaKey }) => key === "Enter" && (ctrlKey || metaKey) && send()}
        onSubmit={(event) => event.preventDefault()}
      >
        <p class="muted">{text}</p>
        {children}
        {error && <Failure error={error} />}
        <div class="dialog-buttons">
          <Button onClick={onClose}>Cancel</Button>
          <Button variant={isDestructive ? "danger" : "primary"} aria-disabled={isBusy || !isReady} onClick={send}>
            {label}
          </Button>
        </div>
      </form>
    </Dialog>
  );
}

async function perform({ fleet, worker }: WorkerContext, action: string, body: object, done: string): Promise<void> {
  const { notes } = await post<WorkerActed>(`${workerPath(fleet, worker.id)}/${action}`, body);
  toast("good", `${done} ${worker.id}.`, notes);
}

function deliveryTo(worker: WorkerStatus): string {
  if (worker.reason === "question") return "Your answer starts a follow-up attempt, with its cap renewed.";
  if (hasEnded(worker)) return "It has ended, so this starts a follow-up attempt.";
  return isActive(worker)
    ? "It gets this when its current run ends, before it counts as done."
    : "It gets this with its prompt.";
}

export function ComposeDialog({
  action,
  onClose,
  ...context
}: Props & { action: "continue" | "message" }): JSX.Element {
  const { worker } = context;
  const draft = draftOf(action, context);
  const text = useStore(draft)?.text ?? "";
  const hasText = /\S/.test(text);
  const isMessage = action === "message";
  const verb = worker.reason === "question" ? "Answer" : "Message";
  async function submit(): Promise<void> {
    if (isMessage) await perform(context, action, { text }, "Sent the message to");
    else await perform(context, action, hasText ? { message: text } : {}, "Continued");
    draft.set(null);
  }
  return (
    <ActionDialog
      title={`${isMessage ? verb : "Continue"} ${worker.id}`}
      text={isMessage ? deliveryTo(worker) : "A new attempt goes on in the same conversation, with its cap renewed."}
      label={isMessage ? "Send" : "Continue"}
      isReady={hasText || !isMessage}
      submit={submit}
      onClose={onClose}
    >
      {isDeclared(worker) && <Detail worker={worker} />}
      <label class="field">
        <span>{isMessage ? verb : "Message (optional)"}</span>
        <textarea rows={5} value={text} onInput={({ currentTarget }) => draft.set({ text: currentTarget.value })} />
      </label>
    </ActionDialog>
  );
}

export function relaunchEffect({ fleet, worker }: WorkerContext): string {
  const ran = dependentsOf(fleet, worker.id).filter((id) => fleet.workers.some((w) => w.id === id && hasSucceeded(w)));
  const stale = ran.length > 0 ? ` That makes ${listSome(ran, 4)} stale.` : "";
  return `It runs again from the start${worker.branch ? ", on the work that its branch has" : ""}.${stale}`;
}

export function RelaunchDialog({ onClose, ...context }: Props): JSX.Element {
  const { worker } = context;
  const [fresh, setFresh] = useState(false);
  return (
    <ActionDialog
      title={`Relaunch ${worker.id}?`}
      text={relaunchEffect(context)}
      label={fresh ? "Relaunch fresh" : "Relaunch"}
      isDestructive={fresh}
      submit={() => perform(context, "relaunch", { fresh }, "Relaunched")}
      onClose={onClose}
    >
      {draftOf("prompt", context).get() && (
        <Notice>Your edit of its prompt is not saved, so it will not be used.</Notice>
      )}
      {worker.branch && (
        <label class="action-option">
          <input type="checkbox" checked={fresh} onChange={({ currentTarget }) => setFresh(currentTarget.checked)} />
          <span>
            Start in a fresh workspace instead
            <span class="muted">The work so far is set aside under another branch name.</span>
          </span>
        </label>
      )}
    </ActionDialog>
  );
}
