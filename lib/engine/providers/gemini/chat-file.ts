import { appendFileSync, constants, ftruncateSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { chunksOf, withFile } from "../../../system/fs/files.ts";
import { asAmount, asList, asText, isObject, type JsonObject } from "../../../system/text/json.ts";
import type { AgentEvent } from "../agent-events.ts";
import { namesIn, pathsIn } from "../files.ts";
import type { Environment, SessionLog } from "../provider.ts";
import { runtimeDirs } from "./home.ts";

/** Gemini CLI's session log. Only this has the usage of each response. */
export const chatFile: SessionLog = { variables: ["GEMINI_CLI_HOME"], locate, parse, repair, keepInterruptedWork };

/**
 * The file is `tmp/<project>/chats/session-<time>-<start of the id>.jsonl`. Only the CLI knows the project's name, so
 * all are searched.
 */
function locate(conversation: string, env: Environment): string | undefined {
  const projects = runtimeDirs(env).flatMap((dir) => pathsIn(join(dir, "tmp")));
  // Gemini CLI copies a folder that is named by a hash to one with a short name, and continues in the copy.
  const isHashed = (project: string): number => Number(/\/[0-9a-f]{64}$/.test(project));
  for (const project of projects.sort((a, b) => isHashed(a) - isHashed(b))) {
    const dir = join(project, "chats");
    const names = namesIn(dir).filter((name) => name.endsWith(`-${conversation.slice(0, 8)}.jsonl`));
    // Resuming briefly creates a second file, with a later time or a longer name, but the CLI continues in the first.
    const [first] = names.sort((a, b) => a.length - b.length || a.localeCompare(b));
    if (first) return join(dir, first);
  }
  return undefined;
}

/**
 * Appends the header if the file lacks it; the CLI accepts it on any line. On start-up, Gemini CLI deletes session logs
 * that have no message yet, even one that another Gemini CLI has just opened. That other CLI then writes a new file
 * without a header, which cannot be resumed.
 */
function repair(path: string, conversation: string): void {
  const [start = ""] = chunksOf(path, 0);
  if (start.includes(`{"sessionId":"${conversation}","projectHash"`)) return;
  const header = { sessionId: conversation, projectHash: basename(dirname(dirname(path))), kind: "main" };
  changeFile(path, (fd) => appendFileSync(fd, `${JSON.stringify(header)}\n`));
}

/**
 * Removes a final rewind. After a signal or an API error, Gemini CLI rewinds to before the prompt, which would discard
 * work that was paid for.
 */
function keepInterruptedWork(path: string): void {
  const content = readFileSync(path);
  const rewind = content.lastIndexOf('\n{"$rewindTo":');
  const hasContinued = content.includes('\n{"id":', rewind);
  if (rewind >= 0 && !hasContinued) changeFile(path, (fd) => ftruncateSync(fd, rewind + 1));
}

/** A confined worker could put a link in the file's place, to have the runner change a file outside its sandbox. */
const changeFile = (path: string, change: (fd: number) => void): void =>
  withFile(path, constants.O_WRONLY | constants.O_APPEND | constants.O_NOFOLLOW, change);

/**
 * A response is written when it ends, and again with its tool calls. So a line without tool calls may not be the final
 * answer.
 */
function parse(record: JsonObject): AgentEvent[] {
  const id = asText(record.id);
  if (record.type !== "gemini" || !id || !isObject(record.tokens)) return [];
  const { input, cached, output, thoughts, tool } = record.tokens;
  const tokens = {
    input: Math.max(0, asAmount(input) - asAmount(cached)) + asAmount(tool),
    cacheRead: asAmount(cached),
    cacheWrite: 0,
    output: asAmount(output) + asAmount(thoughts),
  };
  const callsTool = asList(record.toolCalls).length > 0;
  return [{ type: "response", id, model: asText(record.model) || null, tokens, ...(callsTool && { next: "tool" }) }];
}
