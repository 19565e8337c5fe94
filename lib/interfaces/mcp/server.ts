import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import type { RequestHandlerExtra } from "@modelcontextprotocol/sdk/shared/protocol.js";
import type { CallToolResult, ServerNotification, ServerRequest } from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { callingWorker } from "../../engine/state-dir/calling-worker.ts";
import { warn } from "../../engine/state-dir/warnings.ts";
import { badInput } from "../../system/errors.ts";
import { describeFailure } from "../../system/fs/files.ts";
import type { Log } from "../../system/log.ts";
import { packageVersion } from "../../system/package.ts";
import { monotonicMs } from "../../system/process/process.ts";
import type { CallerLimits } from "../policy/callers.ts";
import { limitedCaller } from "../policy/callers.ts";
import type { Connection } from "./connection.ts";
import { type Call, EFFECTS, type Tool } from "./tool.ts";
import { allTools, INSTRUCTIONS } from "./tools/index.ts";
import { defaultWaitSeconds } from "./wait-limit.ts";

type Request = RequestHandlerExtra<ServerRequest, ServerNotification>;

/** Clients give up on a call that has been silent for a minute. */
const HEARTBEAT_MS = 5000;

const NOTES = z
  .array(z.string())
  .describe("Warnings, and limits that do not hold as written. Pass them on.")
  .optional();

export function createMcpServer(settings: CallerLimits, connection: Connection): McpServer {
  const server = new McpServer({ name: "fleet", version: packageVersion() }, { instructions: INSTRUCTIONS });
  for (const tool of allTools(settings)) {
    const description = {
      description: tool.description,
      // An unknown argument is refused, so that no caller believes that it took effect.
      inputSchema: z.strictObject(tool.input),
      outputSchema: z.looseObject({ ...tool.output, notes: NOTES }),
      annotations: EFFECTS[tool.effect],
    };
    server.registerTool(tool.name, description, (args, request) => answer(settings, connection, tool, args, request));
  }
  return server;
}

async function answer(
  settings: CallerLimits,
  connection: Connection,
  tool: Tool,
  args: Record<string, unknown>,
  request: Request,
): Promise<CallToolResult> {
  const notes: string[] = [];
  const began = monotonicMs();
  const { dropped, end } = connection.track(request.requestId, request.signal);
  const { progress, stop } = reportProgress(request, `${tool.name} is under way`);
  try {
    if (callingWorker() && tool.effect !== "reads" && !tool.isOpenToWorkers)
      throw badInput(
        `${tool.name} is the operator's. A worker hands out work with spawn, within its own cap and type.`,
      );
    const log: Log = (text) => notes.push(text);
    const call: Call = {
      // By MCP's rules, a connection that drops cancels nothing. But a wait whose result nobody can get is of no use.
      signal: tool.effect === "reads" ? AbortSignal.any([request.signal, dropped]) : request.signal,
      serverStop: connection.stop,
      isHeard: () => !request.signal.aborted && !dropped.aborted,
      msLeftOf: (seconds = defaultWaitSeconds()) => Math.max(0, seconds * 1000 - (monotonicMs() - began)),
      log,
      caller: limitedCaller(settings, log),
      progress,
    };
    const output = await tool.run(args, call);
    const result = { ...output, ...(notes.length > 0 && { notes }) };
    return { ...asText(result), structuredContent: result };
  } catch (error) {
    // An error is sent as text only, since clients check structured content against the output schema.
    return { ...asText({ error: describeFailure(error) }), isError: true };
  } finally {
    stop();
    end();
  }
}

const asText = (value: object): CallToolResult => ({ content: [{ type: "text", text: JSON.stringify(value) }] });

/** Sends each new progress message at once, and repeats the latest as a heartbeat. */
function reportProgress(
  { _meta, sendNotification }: Request,
  first: string,
): { progress(text: string): void; stop(): void } {
  const progressToken = _meta?.progressToken;
  let [count, message] = [0, first];
  function send(): void {
    if (progressToken === undefined) return;
    const params = { progressToken, progress: ++count, message };
    sendNotification({ method: "notifications/progress", params }).catch((error) =>
      warn(`could not send progress to an MCP client: ${describeFailure(error)}`),
    );
  }
  const heartbeat = setInterval(send, HEARTBEAT_MS);
  return {
    progress(text) {
      if (text === message) return;
      message = text;
      send();
    },
    stop: () => clearInterval(heartbeat),
  };
}
