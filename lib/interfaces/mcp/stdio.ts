import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import type { CallerLimits } from "../policy/callers.ts";
import { createMcpServer } from "./server.ts";

/** Serves until stdin ends or `stop` is aborted. Calls that only wait are then cancelled, and those that change a fleet finish. */
export async function serveStdio(settings: CallerLimits, stop: AbortSignal): Promise<void> {
  const closed = new AbortController();
  const server = createMcpServer(settings, {
    stop: closed.signal,
    track: () => ({ dropped: new AbortController().signal, end() {} }),
  });
  const close = (): void => {
    closed.abort();
    void server.close();
    process.stdin.destroy();
  };
  process.stdin.once("end", close);
  process.stdout.on("error", close);
  stop.addEventListener("abort", close);
  await server.connect(new StdioServerTransport());
}
