import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";

/** The network between the operator and one host. */
export interface Relay {
  /** `reset` closes every connection, new ones too. `silence` drops all that is sent, and tells neither end. */
  cut(how: "reset" | "silence"): void;
  /** New connections work again. Those from before stay dead, as behind a router that has forgotten them. */
  restore(): void;
  close(): void;
}

export async function startRelay(port: number, target: number): Promise<Relay> {
  const sockets = new Set<Socket>();
  let fault: "reset" | "silence" | null = null;

  /** Socket errors are what cutting the network causes, so they are expected here. */
  function keep(socket: Socket): Socket {
    sockets.add(socket);
    return socket.on("error", () => {}).once("close", () => sockets.delete(socket));
  }

  function forward(from: Socket, to: Socket): void {
    from.setNoDelay().pipe(to);
    from.on("error", () => to.destroy());
  }

  const server = createServer({ allowHalfOpen: true }, (client) => {
    keep(client);
    if (fault === "reset") client.resetAndDestroy();
    if (fault) return;
    const upstream = keep(connect({ port: target, host: "127.0.0.1", allowHalfOpen: true }));
    forward(client, upstream);
    forward(upstream, client);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");

  function cut(how: "reset" | "silence"): void {
    fault = how;
    for (const socket of sockets) {
      if (how === "reset") socket.destroy();
      else {
        socket.unpipe().removeAllListeners("error");
        socket.on("error", () => {}).resume();
      }
    }
  }

  return {
    cut,
    restore() {
      fault = null;
    },
    close() {
      cut("reset");
      server.close();
    },
  };
}
