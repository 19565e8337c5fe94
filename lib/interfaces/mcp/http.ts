import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { bearsToken } from "../../engine/state-dir/tokens.ts";
import { messageOf } from "../../system/errors.ts";
import { listen } from "../../system/process/listen.ts";
import type { CallerLimits } from "../policy/callers.ts";
import { openSession, type Session } from "./session.ts";

export const DEFAULT_PORT = 18801;

const ADDRESS = "127.0.0.1";
const PATH = "/mcp";

/** Clients often leave without closing their sessions. Above this number, the idle ones are closed, oldest first. */
const MAX_SESSIONS = 200;

/** The open sessions by id. */
type Sessions = Map<string, Session>;

type Refusal = [status: number, message: string];

/** Starts the server, and returns its URL once it listens. */
export async function serveHttp(
  settings: CallerLimits,
  { port, token }: { port: number; token: string },
  stop: AbortSignal,
): Promise<string> {
  const sessions: Sessions = new Map();
  const newSession = (): Promise<Session> =>
    openSession(settings, {
      stop,
      onOpen: (id, session) => closeSurplus(sessions.set(id, session)),
      onClose: (id) => sessions.delete(id),
    });
  const server = createServer((request, response) => {
    const refusal = refusalOf(request, token);
    if (refusal) return refuse(response, refusal);
    answer(request, response, sessions, newSession).catch((error) => refuse(response, [500, messageOf(error)]));
  });
  const taken = await listen(server, ADDRESS, port);
  stop.addEventListener("abort", () => {
    for (const session of sessions.values()) void session.close();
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
  newSession: () => Promise<Session>,
): Promise<void> {
  const id = request.headers["mcp-session-id"];
  if (typeof id !== "string") return (await newSession()).handle(request, response);
  const session = sessions.get(id);
  if (!session) return refuse(response, [404, "The session is unknown. Initialize a new one."]);
  // This keeps the map in the order of last use. A long call counts as a use at its end too.
  const moveToEnd = (): unknown => sessions.delete(id) && sessions.set(id, session);
  moveToEnd();
  response.once("close", moveToEnd);
  return session.handle(request, response);
}

function closeSurplus(sessions: Sessions): void {
  const idle = [...sessions.values()].filter((session) => session.isIdle());
  for (const session of idle.slice(0, Math.max(0, sessions.size - MAX_SESSIONS))) void session.close();
}
