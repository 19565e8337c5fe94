import { readPrompt } from "../definition/prompt.ts";
import { workerPaths } from "../journal/layout.ts";
import type { Attempt } from "../journal/state.ts";
import type { Assignment } from "./assignment.ts";

const GO_ON = "You were cut off. Go on with the task from where you left it, and do not redo what is done.";

export function promptFor(assignment: Assignment, attempt: Attempt): string {
  if (attempt.progress.conversation === null) return firstPrompt(assignment);
  const message = attempt.followUp?.message;
  if (!message) return GO_ON;
  // The limit may have struck before the model saw the message, or long after.
  return attempt.suspensions === 0 ? message : `${GO_ON} The latest request was:\n\n${message}`;
}

/** The operator's text comes first, and unchanged. */
function firstPrompt({ root, worker, failedDependencies }: Assignment): string {
  const prompt = readPrompt(root, worker);
  const { output } = workerPaths(root, worker.id);
  const notes: string[] = [];
  if (worker.type !== "read-only" && !prompt.includes(output)) {
    notes.push(`Save all output files in this folder, by absolute path: ${output}`);
  }
  if (worker.depends_on.length > 0) {
    const lines = worker.depends_on.map((id) => {
      const paths = workerPaths(root, id);
      const warning = failedDependencies.includes(id) ? " (it did not succeed, so these may be missing)" : "";
      return `- ${id}${warning}: its files are in ${paths.output} and its final message is in ${paths.result}`;
    });
    notes.push(["This task builds on the work of others:", ...lines].join("\n"));
  }
  return prompt && notes.length > 0 ? `${[prompt, ...notes].join("\n\n")}\n` : prompt;
}
