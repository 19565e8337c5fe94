import { asObject, asText, isObject, type JsonObject, parseObject } from "../../system/text/json.ts";

export interface PlannedWorker {
  /**
   * The worker's entry for fleet.json. It has only keys that a planner may set, and their values are not checked yet.
   */
  entry: JsonObject & { id: string };
  prompt: string;
}

const MAX_WORKERS = 50;

/** `task` is accepted in place of `prompt`, because that is what fleet.json calls it. */
const ALLOWED_KEYS = ["id", "prompt", "task", "type", "depends_on", "target_files"];

export const plannerPrompt = (goal: string): string => `${goal}

Do not carry out the goal above. Read the project in the current folder, and split the goal into tasks for coding agents
that run in parallel, each in a git checkout of its own with the work of the tasks that it depends on.

- Use as few tasks as the goal allows. Tasks that can run at once must not change the same files.
- A prompt is all that its agent gets: say what to change and where, and how to check it.
- "type" is one of read-only, reviewer (also creates files), research (also the web), write (also edits files) and
  code-run (also a shell). Take the narrowest that will do.

Answer with one JSON object of this form, with no other keys:

{"workers": [{"id": "short-name", "prompt": "…", "type": "code-run", "depends_on": [], "target_files": ["src/part/**"]}]}
`;

export const correctionFor = (problems: string): string =>
  `That plan cannot be used:\n\n${problems}\n\nAnswer again with the whole corrected JSON object, and nothing else.`;

/** Returns the workers in the planner's answer. If its shape is wrong, throws an error that lists every problem. */
export function workersIn(answer: string): PlannedWorker[] {
  const fenced = [...answer.matchAll(/^```\w*\n(.*?)^```/gms)].map(([, content = ""]) => content).reverse();
  const candidates = [...fenced, answer.slice(answer.indexOf("{"), answer.lastIndexOf("}") + 1)];
  const { workers, fleet_name: _, ...others } = candidates.map(parseObject).find((object) => object?.workers) ?? {};
  if (!Array.isArray(workers) || workers.length === 0)
    throw new Error('it holds no JSON object with a list of "workers"');

  const problems = Object.keys(others).map((key) => `a plan may not set "${key}"`);
  if (workers.length > MAX_WORKERS) problems.push(`it has more than ${MAX_WORKERS} workers`);
  const planned = workers.map((item, index): PlannedWorker => {
    const { id, prompt, task, type = "code-run", depends_on, target_files } = asObject(item);
    const name = `worker ${asText(id) ? `"${id}"` : index + 1}`;
    const forbidden = isObject(item) ? Object.keys(item).filter((key) => !ALLOWED_KEYS.includes(key)) : [];
    problems.push(...forbidden.map((key) => `${name} may not set "${key}"`));
    if (!asText(id)) problems.push(`${name} needs an "id"`);
    if (!/\S/.test(asText(prompt ?? task))) problems.push(`${name} needs a "prompt"`);
    return { entry: { id: asText(id).trim(), type, depends_on, target_files }, prompt: asText(prompt ?? task) };
  });
  if (problems.length > 0) throw new Error(problems.join("\n"));
  return planned;
}
