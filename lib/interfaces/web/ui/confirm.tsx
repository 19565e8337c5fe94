import type { JSX } from "preact";
import { createStore, useStore } from "../data/store.ts";
import { Button } from "./button.tsx";
import { Dialog } from "./dialog.tsx";

interface Question {
  title: string;
  /** Says what the action will do. */
  text: string;
  /** The label of the button that confirms. */
  action: string;
}

const asked = createStore<(Question & { resolve(isConfirmed: boolean): void }) | null>(null);

/** Asks before something that cannot be undone. The focus starts on Cancel. */
export function confirmFirst(question: Question): Promise<boolean> {
  asked.get()?.resolve(false);
  return new Promise((resolve) => asked.set({ ...question, resolve }));
}

function answer(isConfirmed: boolean): void {
  asked.get()?.resolve(isConfirmed);
  asked.set(null);
}

export function Confirmation(): JSX.Element | null {
  const question = useStore(asked);
  if (!question) return null;
  return (
    <Dialog title={question.title} onClose={() => answer(false)}>
      <p class="muted">{question.text}</p>
      <div class="dialog-buttons">
        <Button onClick={() => answer(false)}>Cancel</Button>
        <Button variant="danger" onClick={() => answer(true)}>
          {question.action}
        </Button>
      </div>
    </Dialog>
  );
}
