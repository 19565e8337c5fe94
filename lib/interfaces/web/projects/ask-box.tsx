import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../../system/errors.ts";
import { formatCap, round } from "../../../system/text/format.ts";
import { plural } from "../../../system/text/text.ts";
import { post } from "../data/api.ts";
import { useStore } from "../data/store.ts";
import { navigate } from "../data/url.ts";
import { Button } from "../ui/button.tsx";
import { Panel } from "../ui/panel.tsx";
import { Failure } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";
import { chosenProjects, draftQuestion, leaveOutProjects } from "./draft.ts";
import type { Asked, Projects } from "./responses.ts";
import { questionHref } from "./urls.ts";

export const QUESTION_FIELD = "question-field";

const MAX_CHIPS = 12;

export function AskBox({ projects, budget_usd }: Projects): JSX.Element {
  const question = useStore(draftQuestion);
  const chosen = useStore(chosenProjects).filter((name) => projects.some((project) => project.name === name));
  const [error, setError] = useState<string>();
  const [isSending, setSending] = useState(false);

  async function send(): Promise<void> {
    if (chosen.length === 0) return setError("Choose at least one project in the list below.");
    if (!question.trim()) return setError("Write a question first.");
    setError(undefined);
    setSending(true);
    try {
      const { id, notes } = await post<Asked>("/api/questions", { projects: chosen, question });
      if (notes.length > 0) toast("good", `Asked ${plural(chosen.length, "project")}.`, notes);
      draftQuestion.set("");
      navigate(questionHref(id));
    } catch (failure) {
      setError(messageOf(failure));
    }
    setSending(false);
  }

  return (
    <Panel title="Ask">
      <form
        class="ask-box"
        onSubmit={(event) => {
          event.preventDefault();
          if (!isSending) void send();
        }}
      >
        <textarea
          id={QUESTION_FIELD}
          aria-label="Question"
          rows={2}
          placeholder="An agent reads each project to answer, and changes nothing"
          value={question}
          onInput={({ currentTarget }) => draftQuestion.set(currentTarget.value)}
          onKeyDown={({ key, ctrlKey, metaKey, currentTarget }) => {
            if (key === "Enter" && (ctrlKey || metaKey)) currentTarget.form?.requestSubmit();
          }}
        />
        {error && <Failure error={error} />}
        <div class="ask-row">
          <Chosen names={chosen} />
          <span class="muted" role="status">
            {describeMaxCost(chosen.length, budget_usd)}
          </span>
          <Button variant="primary" type="submit" aria-disabled={isSending}>
            {chosen.length > 1 ? `Ask ${chosen.length} projects` : "Ask"}
          </Button>
        </div>
      </form>
    </Panel>
  );
}

function describeMaxCost(count: number, capUsd: number): string {
  const each = formatCap(capUsd);
  if (count === 0) return `At most ${each} for each`;
  return `At most ${formatCap(round(count * capUsd))}${count > 1 ? `, ${each} for each` : ""}`;
}

const Chosen = ({ names }: { names: string[] }): JSX.Element => (
  <div class="button-row">
    {names.length === 0 && <span class="muted">Choose projects in the list below.</span>}
    {names.slice(0, MAX_CHIPS).map((name) => (
      <Button key={name} small icon="close" aria-label={`Leave out ${name}`} onClick={() => leaveOutProjects([name])}>
        <span class="truncate">{name}</span>
      </Button>
    ))}
    {names.length > MAX_CHIPS && <span class="muted">and {names.length - MAX_CHIPS} more</span>}
  </div>
);
