import "./prompt.css";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { hasEnded } from "../../../engine/status/ended.ts";
import { messageOf } from "../../../system/errors.ts";
import type { Prompt } from "../../http/shapes/worker.ts";
import { get, request, workerPath } from "../data/api.ts";
import { isActive } from "../data/clock.ts";
import { usePoll } from "../data/poll.ts";
import { createStore, useStore } from "../data/store.ts";
import { isAgent } from "../model/providers.ts";
import { Button } from "../ui/button.tsx";
import { confirmFirst } from "../ui/confirm.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import { Empty, Failure } from "../ui/states.tsx";
import { postAction, toast } from "../ui/toasts.tsx";
import { relaunchEffect } from "./action-dialogs.tsx";
import { draftOf } from "./drafts.ts";
import type { WorkerContext } from "./worker-context.ts";

/** Set by "Edit prompt", so that the editor takes the focus once it is there. */
export const wantsEditor = createStore(false);

const SOURCES: Record<Prompt["source"], string> = {
  "prompt.md": "From prompt.md.",
  task: "From its task in fleet.json. Saving writes prompt.md, which goes before it.",
  none: "It has none yet. Saving writes prompt.md.",
};

export function PromptTab(context: WorkerContext): JSX.Element {
  const path = `${workerPath(context.fleet, context.worker.id)}/prompt`;
  const [saved, setSaved] = useState<Prompt>();
  // A save restarts the polling, so that a response from before the save cannot bring the old text back.
  const polled = usePoll(`${path} ${saved?.version}`, (signal) => get<Prompt>(path, signal), 2000);
  return (
    <Loaded what="the prompt" from={{ ...polled, data: polled.data ?? saved }}>
      {(prompt) =>
        prompt.source === "none" && (context.readOnly || !isAgent(context.worker)) ? (
          <Empty title="No prompt">A command needs none. What it runs is set in fleet.json.</Empty>
        ) : (
          <Editor {...context} path={path} prompt={prompt} onSaved={setSaved} onRefused={polled.refresh} />
        )
      }
    </Loaded>
  );
}

interface Props extends WorkerContext {
  path: string;
  prompt: Prompt;
  onSaved(prompt: Prompt): void;
  onRefused(): void;
}

function Editor({ path, prompt, onSaved, onRefused, ...context }: Props): JSX.Element {
  const { fleet, worker, readOnly } = context;
  const store = draftOf("prompt", context);
  const stored = useStore(store);
  const draft = readOnly || stored?.text === prompt.text ? null : stored;
  const hasConflict = draft !== null && draft.version !== prompt.version;
  const canSave = draft !== null && !hasConflict;
  const [error, setError] = useState<string>();
  const field = useRef<HTMLTextAreaElement>(null);
  const isSaving = useRef(false);

  const isWanted = useStore(wantsEditor);
  useEffect(() => {
    if (!isWanted) return;
    field.current?.focus();
    wantsEditor.set(false);
  }, [isWanted]);

  useEffect(() => {
    if (store.get()?.text === prompt.text) store.set(null);
  }, [store, prompt.text]);

  const edit = (text: string): void =>
    store.set(text === prompt.text ? null : { text, version: draft?.version ?? prompt.version });

  async function save(): Promise<boolean> {
    if (!canSave || isSaving.current) return false;
    isSaving.current = true;
    try {
      const result = await request<Prompt>("PUT", path, draft);
      const typedSince = store.get();
      store.set(typedSince && typedSince !== draft ? { ...typedSince, version: result.version } : null);
      onSaved(result);
      setError(undefined);
      return true;
    } catch (failure) {
      setError(`Not saved: ${messageOf(failure)}`);
      onRefused();
      return false;
    } finally {
      isSaving.current = false;
    }
  }

  const saveOnly = async () => (await save()) && toast("good", `Saved the prompt of ${worker.id}.`);

  async function saveAndRelaunch(): Promise<void> {
    if (!canSave) return;
    const isRunning = isActive(worker);
    const text = `${isRunning ? "Its current attempt is killed first. " : ""}${relaunchEffect(context)}`;
    const question = { title: `Relaunch ${worker.id}?`, text, action: isRunning ? "Kill and relaunch" : "Relaunch" };
    if ((isRunning || worker.status === "DONE") && !(await confirmFirst(question))) return;
    if (!(await save())) return;
    const base = workerPath(fleet, worker.id);
    if (isRunning && !(await postAction(`Killed ${worker.id}.`, `${base}/kill`))) return;
    await postAction(`Relaunched ${worker.id} with its new prompt.`, `${base}/relaunch`);
  }

  async function discard(): Promise<void> {
    if (!(await confirmFirst({ title: "Discard your draft?", text: "The saved prompt stays.", action: "Discard" })))
      return;
    store.set(null);
    setError(undefined);
  }

  function saveOnKey(event: KeyboardEvent): void {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    void saveOnly();
  }

  // Relaunching a group leaves its DONE members as they are, and a skipped worker is only skipped again.
  const canRelaunch = !worker.is_group && worker.status !== "SKIPPED" && (hasEnded(worker) || isActive(worker));
  return (
    <div class="prompt-editor">
      {hasConflict && (
        <div class="prompt-conflict" role="alert">
          <Notice>The prompt was changed elsewhere while you were editing. It now reads:</Notice>
          <textarea aria-label="The saved prompt" readOnly rows={4} value={prompt.text} />
          <div class="button-row">
            <Button
              small
              onClick={() => {
                store.set({ ...draft, version: prompt.version });
                setError(undefined);
              }}
            >
              Keep my draft
            </Button>
          </div>
        </div>
      )}
      {error && !hasConflict && <Failure error={error} />}
      <textarea
        ref={field}
        aria-label="Prompt"
        aria-describedby="prompt-source"
        spellcheck={false}
        readOnly={readOnly}
        value={draft?.text ?? prompt.text}
        onInput={({ currentTarget }) => edit(currentTarget.value)}
        onKeyDown={saveOnKey}
      />
      <div class="drawer-bar">
        <p id="prompt-source" class="muted">
          {draft
            ? `Unsaved. It takes effect with the ${worker.started_at ? "next" : "first"} attempt.`
            : SOURCES[prompt.source]}
        </p>
        {!readOnly && (
          <div class="button-row">
            {draft && (
              <Button variant="quiet" onClick={discard}>
                Discard
              </Button>
            )}
            <Button
              variant={canSave && !canRelaunch ? "primary" : "default"}
              aria-disabled={!canSave}
              onClick={saveOnly}
            >
              Save
            </Button>
            {canRelaunch && (
              <Button variant={canSave ? "primary" : "default"} aria-disabled={!canSave} onClick={saveAndRelaunch}>
                Save and relaunch
              </Button>
            )}
          </div>
        )}
      </div>
    </div>
  );
}
