import { asObject, asText, isObject, type JsonObject, parseObject } from "../../system/text/json.ts";

export interface PlannedWorker {
  /**
   * The worker's entry for fleet.json. It has only keys that a planner may set, and their values are not checked yet.
   */
  entry: JsonObject & { id: string };
  prompt: string;
}

const MAX_WORKERS = 50;

/** What a plan may hold. */
export interface PlanForm {
  /** A worker's keys. `task` is accepted in place of `prompt`, because that is what fleet.json calls it. */
  keys: string[];
  /** Further lines for the planner's prompt. */
  advice: string;
}

/** One agent for each worker, as missions need. */
export const FIXED_TASKS: PlanForm = {
  keys: ["id", "prompt", "task", "type", "depends_on", "target_files"],
  advice: "",
};

export const TASKS_AND_GROUPS: PlanForm = {
  keys: [...FIXED_TASKS.keys, "for_each", "result_schema", "when"],
  advice: `
A task may also have these keys:

- "for_each" repeats it for each item, which its prompt gets as {{item}} or {{item.field}}. It is a list, or
  {"glob": "src/**/*.js"}, or {"from": "<id>.<field>", "key": "<the field that names an item>", "max_items": 10} for a
  list in another task's result. Each item is paid for, so keep "max_items" low.
- "result_schema" is a JSON Schema, written inline, for the result that the task must deliver.
- "when": "<id>.<field>" skips the task unless that field of another task's result is true.

If any task has one of them, write a backslash before each {{ that is meant as plain text.
`,
};

export const plannerPrompt = (goal: string, { advice }: PlanForm): string => `${goal}

Do not carry out the goal above. Read the project in the current folder, and split the goal into tasks for coding agents
that run in parallel, each in a git checkout of its own with the work of the tasks that it depends on.

- Use as few tasks as the goal allows. Tasks that can run at once must not change the same files.
- A prompt is all that its agent gets: say what to change and where, and how to check it.
- "type" is one of read-only, reviewer (also creates files), research (also the web), write (also edits files) and
  code-run (also a shell). Take the narrowest that will do.

Answer with one JSON object of this form:

{"workers": [{"id": "short-name", "prompt": "…", "type": "code-run", "depends_on": [], "target_files": ["src/part/**"]}]}
${advice}`;

export const correctionFor = (problems: string): string =>
  `That plan cannot be used:\n\n${problems}\n\nAnswer again with the whole corrected JSON object, and nothing else.`;

/** Returns the workers in the planner's answer. If its shape is wrong, throws an error that lists every problem. */
export function workersIn(answer: string, { keys }: PlanForm): PlannedWorker[] {
  const fenced = [...answer.matchAll(/^```\w*\n(.*?)^```/gms)].map(([, content = ""]) => content).reverse();
  const candidates = [...fenced, answer.slice(answer.indexOf("{"), answer.lastIndexOf("}") + 1)];
  const { workers, fleet_name: _, ...others } = candidates.map(parseObject).find((object) => object?.workers) ?? {};
  if (!Array.isArray(workers) || workers.length === 0)
    throw new Error('it holds no JSON object with a list of "workers"');

  const problems = Object.keys(others).map((key) => `a plan may not set "${key}"`);
  if (workers.length > MAX_WORKERS) problems.push(`it has more than ${MAX_WORKERS} workers`);
  const planned = workers.map((item, index): PlannedWorker => {
    const {
      id,
      prompt,
      task,
      type = "code-run",
      depends_on,
      target_files,
      for_each,
      result_schema,
      when,
    } = asObject(item);
    const name = `worker ${asText(id) ? `"${id}"` : index + 1}`;
    const forbidden = isObject(item) ? Object.keys(item).filter((key) => !keys.includes(key)) : [];
    problems.push(...forbidden.map((key) => `${name} may not set "${key}"`));
    if (!asText(id)) problems.push(`${name} needs an "id"`);
    if (!/\S/.test(asText(prompt ?? task))) problems.push(`${name} needs a "prompt"`);
    if (typeof result_schema === "string") problems.push(`${name} must have its "result_schema" inline`);
    const most = Array.isArray(for_each) ? for_each.length : asObject(for_each).max_items;
    if (Number(most) > MAX_WORKERS) problems.push(`${name} may have at most ${MAX_WORKERS} items`);
    const entry = { id: asText(id).trim(), type, depends_on, target_files, for_each, result_schema, when };
    return { entry, prompt: asText(prompt ?? task) };
  });
  if (problems.length > 0) throw new Error(problems.join("\n"));
  return planned;
}
