import { AsyncLocalStorage } from "node:async_hooks";
import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import type { RequestId } from "@modelcontextprotocol/sdk/types.js";
import type { CallerLimits } from "../policy/callers.ts";
import type { TrackedCall } from "./connection.ts";
import { createMcpServer } from "./server.ts";

/** One client of the HTTP server. A session holds no work, but closing it cancels its calls. */
export interface Session {
  handle(request: IncomingMessage, response: ServerResponse): Promise<void>;
  /** Whether it has no open stream and no call that still runs. */
  isIdle(): boolean;
  close(): Promise<void>;
}

interface SessionEvents {
  stop: AbortSignal;
  /** Only a session whose first request is an initialization gets an id. */
  onOpen(id: string, session: Session): void;
  onClose(id: string): void;
}

/** One HTTP request and its response. A batch puts several calls on it. */
interface Exchange {
  closed: AbortSignal;
  /** The calls that have neither ended nor been cancelled. */
  awaited: Set<RequestId>;
  hasCancelledCall: boolean;
}

/** The SDK does not tell a tool which HTTP request has called it. */
const currentExchange = new AsyncLocalStorage<Exchange>();

export async function openSession(settings: CallerLimits, { stop, onOpen, onClose }: SessionEvents): Promise<Session> {
  let uses = 0;
  const transport = new StreamableHTTPServerTransport({
    sessionIdGenerator: randomUUID,
    onsessioninitialized: (id) => onOpen(id, session),
  });
  transport.onclose = () => onClose(transport.sessionId ?? "");

  function track(id: RequestId, cancelled: AbortSignal): TrackedCall {
    const exchange = currentExchange.getStore();
    if (!exchange) throw new Error("the call belongs to no HTTP request");
    const settle = (): void => {
      if (!exchange.awaited.delete(id)) return;
      exchange.hasCancelledCall ||= cancelled.aborted;
      // A cancelled call gets no response, so the SDK would keep its stream open for ever.
      if (exchange.hasCancelledCall && exchange.awaited.size === 0) setImmediate(() => transport.closeSSEStream(id));
    };
    uses++;
    exchange.awaited.add(id);
    if (cancelled.aborted) settle();
    else cancelled.addEventListener("abort", settle);
    return {
      dropped: exchange.closed,
      end() {
        uses--;
        settle();
      },
    };
  }

  const session: Session = {
    handle(request, response) {
      const closed = new AbortController();
      uses++;
      response.once("close", () => {
        uses--;
        closed.abort();
      });
      const exchange: Exchange = { closed: closed.signal, awaited: new Set(), hasCancelledCall: false };
      return currentExchange.run(exchange, () => transport.handleRequest(request, response));
    },
    isIdle: () => uses === 0,
    close: () => transport.close(),
  };
  await createMcpServer(settings, { stop, track }).connect(transport);
  return session;
}
