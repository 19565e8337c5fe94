import { asList, asObject, asText, type JsonObject, parseObject } from "../../../system/text/json.ts";
import type { Worker } from "../../definition/definition.ts";
import type { CallEvent, CallObserver } from "../call-events.ts";
import { blockedCommand, type Refused, rejectionIn, sandboxOf } from "./refusals.ts";
import { commandOf } from "./stream.ts";

// No single source shows every refusal. Stdout omits rejected patches, and commands that the sandbox stops at once.
// Stderr omits the paths. The rollout has both, but only as far as the model's script printed the results.

const LOGGED_ERROR = /^\S+ +ERROR codex_core::tools::\S+ error=(.*)/;

export function observeCalls(worker: Worker): CallObserver {
  let sandbox = sandboxOf(worker, {});
  /** The text of each call in the rollout that has no output yet, by its id. */
  const inputs = new Map<unknown, string>();
  const runningCommands = new Map<unknown, string>();
  const inRollout: Refused[] = [];
  /** These are judged at the end, when the rollout has been read. */
  const elsewhere: (() => Refused | undefined)[] = [];

  function completed(item: JsonObject): CallEvent[] {
    const failed = item.status !== "completed";
    if (item.type === "file_change") return [{ type: "call-ended", name: "apply_patch", subject: "", failed }];
    if (item.type === "mcp_tool_call") return [{ type: "call-ended", name: "mcp__", subject: "", failed }];
    if (item.type !== "command_execution") return [];
    runningCommands.delete(item.id);
    const result = { command: commandOf(item), output: asText(item.aggregated_output), failed };
    // The rollout may not have been read yet, so the strictest sandbox is assumed here.
    const looksBlocked = blockedCommand(result, { ...sandbox, hasNetwork: false }) !== undefined;
    if (looksBlocked) elsewhere.push(() => blockedCommand(result, sandbox));
    return [{ type: "call-ended", name: "shell", subject: result.command, failed: failed || looksBlocked }];
  }

  function refusalsIn(input: string, output: unknown): Refused[] {
    const texts = typeof output === "string" ? [output] : asList(output).map((part) => asText(asObject(part).text));
    const command = commandsIn(input);
    return texts.flatMap((text) => {
      const rejection = rejectionIn(text.replace(/^Script error:\n/, ""), input, sandbox);
      // What a script prints may be the content of a file.
      if (rejection && (typeof output === "string" || text.startsWith("Script error:"))) return rejection;
      const result = parseObject(text);
      const failed = result ? Boolean(result.exit_code) : /^Process exited with code [1-9]/m.test(text);
      return (command && blockedCommand({ command, output: asText(result?.output) || text, failed }, sandbox)) || [];
    });
  }

  return {
    stdout(record) {
      const item = asObject(record.item);
      if (record.type === "item.started" && item.type === "command_execution") {
        runningCommands.set(item.id, commandOf(item));
      }
      if (record.type === "item.completed") return completed(item);
      // Codex does not wait for a command that is still running at the end of the turn.
      const cutOff = record.type === "turn.completed" ? [...runningCommands.values()] : [];
      return cutOff.map((command) => ({ type: "unfinished", command }));
    },
    sessionLog(record) {
      const payload = asObject(record.payload);
      if (record.type === "turn_context") sandbox = sandboxOf(worker, payload);
      const type = record.type === "response_item" ? asText(payload.type) : "";
      if (type.endsWith("_call")) inputs.set(payload.call_id, asText(payload.input) || asText(payload.arguments));
      if (!type.endsWith("_call_output")) return [];
      const found = refusalsIn(inputs.get(payload.call_id) ?? "", payload.output);
      inputs.delete(payload.call_id);
      inRollout.push(...found);
      return found;
    },
    stderr(line) {
      const error = LOGGED_ERROR.exec(line)?.[1];
      if (error) elsewhere.push(() => rejectionIn(error, "", sandbox));
    },
    end: () =>
      elsewhere
        .flatMap((judge) => judge() ?? [])
        .filter(({ reason }) => {
          const index = inRollout.findIndex((known) => known.reason === reason);
          if (index >= 0) inRollout.splice(index, 1);
          return index < 0;
        }),
  };
}

/** Returns the shell commands in a call's arguments or script, one on each line. */
function commandsIn(input: string): string {
  const literals = input.matchAll(/\bcmd"?\s*:\s*(["'`])((?:(?!\1)[^\\]|\\.)*)\1/gs);
  return [...literals].map(([, , text = ""]) => text.replace(/\\(.)/gs, (_, c) => (c === "n" ? "\n" : c))).join("\n");
}
