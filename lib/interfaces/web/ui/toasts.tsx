import "./toasts.css";
import type { JSX } from "preact";
import { messageOf } from "../../../system/errors.ts";
import { post } from "../data/api.ts";
import { createStore, useStore } from "../data/store.ts";
import { Button } from "./button.tsx";
import { Icon } from "./icon.tsx";

interface Toast {
  id: number;
  tone: "good" | "bad";
  text: string;
  notes: string[];
}

const MAX_TOASTS = 3;
const toasts = createStore<Toast[]>([]);
let count = 0;

const dismiss = (id: number): void => toasts.set(toasts.get().filter((other) => other.id !== id));

/** Shows a message. A success disappears by itself, and an error stays until it is dismissed. */
export function toast(tone: Toast["tone"], text: string, notes: string[] = []): void {
  const id = count++;
  toasts.set([...toasts.get(), { id, tone, text, notes }].slice(-MAX_TOASTS));
  if (tone === "good") setTimeout(() => dismiss(id), notes.length > 0 ? 12_000 : 4000);
}

export const toastError = (error: unknown): void => toast("bad", messageOf(error));

/** Posts an action, and shows `done` with its notes, or its error. Returns undefined if it failed. */
export async function postAction<Result extends { notes: string[] }>(
  done: string,
  path: string,
  body?: object,
): Promise<Result | undefined> {
  try {
    const result = await post<Result>(path, body);
    toast("good", done, result.notes);
    return result;
  } catch (error) {
    toastError(error);
    return undefined;
  }
}

export const Toasts = (): JSX.Element => (
  <section class="toasts" aria-label="Results of actions" aria-live="polite">
    {useStore(toasts).map(({ id, tone, text, notes }) => (
      <div key={id} class="toast" data-tone={tone}>
        <Icon name={tone === "good" ? "done" : "failed"} />
        <div class="toast-text">
          <p>{text}</p>
          {notes.length > 0 && <p class="muted">{notes.join("\n")}</p>}
        </div>
        <Button variant="quiet" small icon="close" aria-label="Dismiss" onClick={() => dismiss(id)} />
      </div>
    ))}
  </section>
);
