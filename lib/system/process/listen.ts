import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { badInput, codeOf, conflict, messageOf } from "../errors.ts";

/** Starts the server and returns its port. Port 0 picks a free one. */
export async function listen(server: Server, address: string, port: number): Promise<number> {
  if (port > 65_535) throw badInput("--port must be at most 65535.");
  await once(server.listen(port, address), "listening").catch((error) => {
    if (codeOf(error) === "EADDRINUSE") throw conflict(`port ${port} is in use. Choose another with --port.`);
    throw badInput(`cannot listen on ${address}, port ${port}: ${messageOf(error)}`);
  });
  return (server.address() as AddressInfo).port;
}
