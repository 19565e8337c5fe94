import { randomUUID } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { bearsToken } from "../../engine/state-dir/tokens.ts";
import { messageOf } from "../../system/errors.ts";
import { listen } from "../../system/process/listen.ts";
import type { CallerLimits } from "../policy/callers.ts";
import { createMcpServer } from "./server.ts";

export const DEFAULT_PORT = 18801;

const ADDRESS = "127.0.0.1";
const PATH = "/mcp";

/** Clients often leave without closing their sessions. Above this number, the least recently used one is closed. */
const MAX_SESSIONS = 200;

/** The open sessions by id. A session holds no work; it only lets a cancellation find its call. */
type Sessions = Map<string, StreamableHTTPServerTransport>;

type Refusal = [status: number, message: string];

/** Starts the server, and returns its URL once it listens. */
export async function serveHttp(
  settings: CallerLimits,
  { port, token }: { port: number; token: string },
  stop: AbortSignal,
): Promise<string> {
  const sessions: Sessions = new Map();
  const server = createServer((request, response) => {
    const refusal = refusalOf(request, token);
    if (refusal) return refuse(response, refusal);
    answer(request, response, sessions, settings).catch((error) => refuse(response, [500, messageOf(error)]));
  });
  const taken = await listen(server, ADDRESS, port);
  stop.addEventListener("abort", () => {
    for (const transport of sessions.values()) void transport.close();
    server.close().closeAllConnections();
  });
  return `http://${ADDRESS}:${taken}${PATH}`;
}

/** Returns why a request is refused, if it is. Host and Origin are checked because any web page can reach a loopback port. */
function refusalOf({ headers, socket, url }: IncomingMessage, token: string): Refusal | undefined {
  const hosts = [ADDRESS, "localhost"].map((name) => `${name}:${socket.localPort}`);
  const { host = "", origin, authorization } = headers;
  if (!hosts.includes(host.toLowerCase())) return [403, `Host must be ${hosts.join(" or ")}.`];
  if (origin !== undefined && !hosts.some((each) => origin === `http://${each}`))
    return [403, "Requests from other origins are refused."];
  if (!bearsToken(authorization, token)) return [401, "This needs the bearer token that `fleet mcp --http` printed."];
  return url?.split("?", 1)[0] === PATH ? undefined : [404, `MCP is served at ${PATH}.`];
}

function refuse(response: ServerResponse, [status, message]: Refusal): void {
  if (response.headersSent) return void response.destroy();
  response.writeHead(status, {
    "Content-Type": "application/json",
    ...(status === 401 && { "WWW-Authenticate": "Bearer" }),
  });
  response.end(JSON.stringify({ jsonrpc: "2.0", id: null, error: { code: -32000, message } }));
}

async function answer(
  request: IncomingMessage,
  response: ServerResponse,
  sessions: Sessions,
  settings: CallerLimits,
): Promise<void> {
  const id = request.headers["mcp-session-id"];
  if (typeof id !== "string") return (await openSession(sessions, settings)).handleRequest(request, response);
  const transport = sessions.get(id);
  if (!transport) return refuse(response, [404, "The session is unknown. Initialize a new one."]);
  // This moves the session to the end, so that the map stays in the order of last use.
  sessions.delete(id);
  sessions.set(id, transport);
  return transport.handleRequest(request, response);
}

/** Creates a session, which is kept only if its first request is an initialization. */
async function openSession(sessions: Sessions, settings: CallerLimits): Promise<StreamableHTTPServerTransport> {
  const transport = new StreamableHTTPServerTransport({
    sessionIdGenerator: randomUUID,
    onsessioninitialized(id) {
      sessions.set(id, transport);
      if (sessions.size > MAX_SESSIONS) void sessions.values().next().value?.close();
    },
  });
  transport.onclose = () => sessions.delete(transport.sessionId ?? "");
  await createMcpServer(settings).connect(transport);
  return transport;
}
