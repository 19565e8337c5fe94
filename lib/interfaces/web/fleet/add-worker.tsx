import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { WORKER_TYPES } from "../../../engine/definition/schema/worker-types.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { messageOf } from "../../../system/errors.ts";
import type { WorkerActed } from "../../http/shapes/worker.ts";
import { fleetPath, post } from "../data/api.ts";
import { useGet } from "../data/poll.ts";
import { agentProviders } from "../model/providers.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Failure } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";

/** The first type is preselected. It is also the default of `fleet spawn`. */
const TYPES = [...new Set(["code-run", ...WORKER_TYPES])];

/** Returns the request's body. An empty field is left out, so that the fleet's own default applies. */
function bodyOf(form: FormData): object {
  const field = (name: string): string | undefined => String(form.get(name)).trim() || undefined;
  return {
    task: field("task"),
    type: field("type"),
    provider: field("provider"),
    model: field("model"),
    max_budget_usd: field("cap") && Number(field("cap")),
    depends_on: field("after")?.match(/[^\s,]+/g) ?? undefined,
  };
}

export function AddWorker({ fleet, onClose }: { fleet: FleetStatus; onClose(): void }): JSX.Element {
  const [error, setError] = useState<string>();
  const [isSending, setSending] = useState(false);
  const providers = useGet<{ providers: string[] }>("/api/providers", null).data?.providers ?? agentProviders();

  async function send(form: HTMLFormElement): Promise<void> {
    setSending(true);
    try {
      const { worker, notes } = await post<WorkerActed>(`${fleetPath(fleet)}/workers`, bodyOf(new FormData(form)));
      toast("good", `Added ${worker.id}.`, notes);
      onClose();
    } catch (failure) {
      setError(messageOf(failure));
      setSending(false);
    }
  }

  return (
    <Dialog title={`Add a worker to ${fleet.fleet_name}`} onClose={onClose}>
      <form
        class="add-worker"
        onSubmit={(event) => {
          event.preventDefault();
          if (!isSending) void send(event.currentTarget);
        }}
      >
        <label class="field">
          <span>Task</span>
          <textarea name="task" rows={4} required placeholder="All that the agent is told" />
        </label>
        <div class="field-pairs">
          <label class="field">
            <span>Agent</span>
            <select name="provider">
              <option value="">Default</option>
              {providers.map((agent) => (
                <option key={agent}>{agent}</option>
              ))}
            </select>
          </label>
          <label class="field">
            <span>Model</span>
            <input name="model" placeholder="Default" autocapitalize="off" />
          </label>
          <label class="field">
            <span>Type</span>
            <select name="type">
              {TYPES.map((type) => (
                <option key={type}>{type}</option>
              ))}
            </select>
          </label>
          <label class="field">
            <span>Cap in dollars</span>
            <input name="cap" type="number" min="0.01" step="any" placeholder="Default" />
          </label>
        </div>
        <label class="field">
          <span>Depends on</span>
          <input name="after" placeholder="Ids of workers, with commas between" autocapitalize="off" />
        </label>
        {error && <Failure error={error} />}
        <div class="dialog-buttons">
          <Button onClick={onClose}>Cancel</Button>
          <Button variant="primary" type="submit" aria-disabled={isSending}>
            Add and start
          </Button>
        </div>
      </form>
    </Dialog>
  );
}
