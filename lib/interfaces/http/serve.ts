import { createServer } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { listen } from "../../system/process/listen.ts";
import { createApp } from "./app.ts";
import type { Access } from "./guards.ts";
import { watchFleets } from "./live.ts";
import type { ServerSettings } from "./route.ts";

export interface ListenOptions {
  address: string;
  port: number;
  /** The fleets to show besides the registered ones. */
  folders: string[];
  access: Access;
}

/** A connection holds at most one response, so these two limits bound the memory that slow clients can take. */
const MAX_CONNECTIONS = 256;
const STALLED_MS = 120_000;

/** Starts the server, and returns its port once it listens. */
export async function serve(settings: ServerSettings, options: ListenOptions, stop: AbortSignal): Promise<number> {
  const live = await watchFleets({ folders: options.folders, registered: true }, stop);
  const server = createServer(getRequestListener(createApp(live, settings, options.access).fetch));
  Object.assign(server, { maxConnections: MAX_CONNECTIONS, timeout: STALLED_MS });
  const port = await listen(server, options.address, options.port);
  stop.addEventListener("abort", () => server.close().closeAllConnections());
  return port;
}
