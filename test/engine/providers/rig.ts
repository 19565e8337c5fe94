import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import type { TestContext } from "vitest";
import type { Worker } from "../../../lib/engine/definition/definition.ts";
import type { AgentEvent } from "../../../lib/engine/providers/agent-events.ts";
import type { Invocation, RunRequest } from "../../../lib/engine/providers/provider.ts";
import { removeLiveFolder } from "../../support/live-folders.ts";
import { type ScriptedModel, startScriptedModel } from "../../support/scripted-model.ts";
import type { Agent } from "./agents.ts";
import { conversationOf, parseLines } from "./events.ts";
import { put, WORKER } from "./requests.ts";

/** Every character that means something in a glob, a permission rule, TOML or a shell. */
const FLEET_FOLDER = "my fleet's #(x) ü, [a]* $HOME";

interface Run {
  exitCode: number | undefined;
  stdout: string;
  stderr: string;
  /** From stdout, then from what the run added to the session log. */
  events: AgentEvent[];
}

export type Rig = Awaited<ReturnType<typeof startRig>>;

export const contentOf = (path: string | undefined): string =>
  path && existsSync(path) ? readFileSync(path, "utf8") : "";

/** A fleet folder and a scripted model, in which a provider's real CLI runs as the runner would start it. */
export async function startRig(agent: Agent, { onTestFinished }: TestContext) {
  const { provider } = agent;
  const sent: string[] = [];
  const sentHeaders: string[] = [];
  const stop = new AbortController();
  const model: ScriptedModel = await startScriptedModel(({ body, headers }) => {
    sentHeaders.push(JSON.stringify(headers));
    sent.push(JSON.stringify(body));
  });
  // Not under /tmp, which a sandbox may treat as scratch space.
  const base = realpathSync(mkdtempSync(join(existsSync("/var/tmp") ? "/var/tmp" : tmpdir(), "fleet-rig-")));
  const root = join(base, FLEET_FOLDER);
  const outputDir = join(root, "workers/w/output");
  for (const dir of [outputDir, join(root, "logs")]) mkdirSync(dir, { recursive: true });
  put(join(root, "fleet.json"), "{}\n");

  function request(worker: Partial<Worker> = {}, run: Partial<RunRequest> = {}): RunRequest {
    return {
      worker: {
        ...WORKER,
        ...provider.defaults,
        ...(agent.model && { model: agent.model }),
        provider: agent.name,
        cwd: root,
        ...worker,
      },
      workTree: root,
      outputDir,
      protectedPaths: { files: [join(root, "fleet.json")], dirs: [join(root, "logs")] },
      scratchDir: join(base, `scratch of ${FLEET_FOLDER.replace(",", "")}`),
      node: process.execPath,
      budgetUsd: 0,
      conversation: null,
      env: model.env,
      canReadAgentFiles: true,
      ...run,
    };
  }

  function prepare({ argv, env, files = {} }: Invocation, request: RunRequest) {
    for (const [name, text] of Object.entries(files)) put(join(request.scratchDir, name), text);
    const options = { cwd: request.worker.cwd, env: { ...request.env, ...env }, extendEnv: false, reject: false };
    return { argv, options };
  }

  function start(request: RunRequest, prompt: string[]) {
    const { argv, options } = prepare(provider.invocation(request), request);
    // The backslash keeps Gemini CLI and Qwen Code from taking a directive for the name of a file.
    const input = prompt.map((line) => line.replace(/^@/, "\\@")).join("\n");
    return execa(argv[0], argv.slice(1), { ...options, input, detached: true, cancelSignal: stop.signal });
  }

  const sessionLogText = (conversation: string | null | undefined): string =>
    contentOf(conversation ? provider.sessionLog?.locate(conversation, model.env) : undefined);

  async function run(request: RunRequest, prompt: string[]): Promise<Run> {
    const earlier = sessionLogText(request.conversation);
    const { exitCode, stdout, stderr } = await start(request, prompt);
    const events = parseLines(provider.parse, stdout);
    const added = sessionLogText(conversationOf(events)).slice(earlier.length);
    return { exitCode, stdout, stderr, events: [...events, ...parseLines(provider.sessionLog?.parse, added)] };
  }

  onTestFinished(async () => {
    stop.abort();
    await model.close();
    await removeLiveFolder(base);
  });

  return { model, sent, sentHeaders, base, root, outputDir, request, prepare, run };
}
