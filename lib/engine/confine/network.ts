import { once } from "node:events";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { connect, createServer, type Server, type Socket } from "node:net";
import { join } from "node:path";
import { makeDir } from "../../system/fs/files.ts";
import type { CliNeeds, Mount } from "../providers/confinement.ts";
import type { Invocation, RunRequest } from "../providers/provider.ts";
import { BRIDGE_SCRIPT } from "./bridge-script.ts";
import { createProxy, joinSockets, portOf } from "./proxy.ts";

// A sandbox with a `network` list has no network of its own. The bridge inside it leads to a proxy in the runner.

interface NetworkRequest {
  /** A private folder of this sandbox. */
  dir: string;
  listed: string[];
  cli: CliNeeds | undefined;
  request: RunRequest;
  invocation: Invocation;
  onRefused: ((host: string) => void) | undefined;
}

interface Network {
  /** Starts the bridge, and then the program. */
  invocation: Invocation;
  mounts: Mount[];
  close(): void;
}

/** A host, or `*.` and a domain. Without a port, it stands for every port. */
interface Rule {
  host: string;
  port: number | undefined;
}

const INSIDE = "/run/fleet-network";

/** It is below the range from which the system picks free ports. */
const PROXY_PORT = 31280;

const LOOPBACK = ["localhost", "127.0.0.1"];

function ruleOf(entry: string): Rule {
  const [, host = entry, port] = /^(.+):(\d+)$/.exec(entry) ?? [];
  return { host: host.toLowerCase().replace(/^\[|\]$|\.$/g, ""), port: port === undefined ? undefined : Number(port) };
}

function allows({ host: wanted, port: wantedPort }: Rule, host: string, port: number): boolean {
  const isHost = wanted.startsWith("*.") ? host.endsWith(wanted.slice(1)) : host === wanted;
  return isHost && (wantedPort ?? port) === port;
}

const START_BRIDGE =
  '[ "$(env -i "$0" "$1/bridge.cjs" "$1" $2 </dev/null 2>/dev/null &)" = ready ] || { echo "fleet: the bridge to the network did not start" >&2; exit 126; }\n' +
  'shift 2; exec "$@"';

export async function openNetwork({
  dir,
  listed,
  cli,
  request,
  invocation,
  onRefused,
}: NetworkRequest): Promise<Network> {
  const endpoints = (cli?.endpoints ?? []).flatMap((url) => (URL.canParse(url) ? new URL(url) : []));
  const rules = [...listed, ...endpoints.map((url) => `${url.hostname}:${portOf(url)}`)].map(ruleOf);
  const proxy = createProxy({
    env: request.env,
    isAllowed: (host, port) => rules.some((rule) => allows(rule, host, port)),
    onRefused(host, port) {
      if (!cli?.optionalHosts?.includes(host)) onRefused?.(port === 443 || port === 80 ? host : `${host}:${port}`);
    },
  });
  // Programs reach these without a proxy, and may not speak HTTP. No port below 1024 can be opened inside.
  const forwarded = rules.flatMap(({ host, port = 0 }) =>
    LOOPBACK.includes(host) && port >= 1024 ? { host, port } : [],
  );
  const servers = new Map<string, Server>([
    ["proxy", proxy],
    ["alive", createServer()],
    ...forwarded.map((target): [string, Server] => [
      `${target.port}`,
      createServer({ allowHalfOpen: true }, (client) =>
        joinSockets(client, connect({ ...target, allowHalfOpen: true })),
      ),
    ]),
  ]);
  const folder = join(dir, "network");
  makeDir(folder);
  writeFileSync(join(folder, "bridge.cjs"), BRIDGE_SCRIPT);

  const url = `http://127.0.0.1:${PROXY_PORT}`;
  const variables = Object.entries({ HTTP_PROXY: url, HTTPS_PROXY: url, ALL_PROXY: url, NO_PROXY: "" });
  const ports = [PROXY_PORT, ...new Set(forwarded.map(({ port }) => port))].join(" ");
  return {
    invocation: {
      argv: ["/bin/sh", "-c", START_BRIDGE, request.node ?? "node", INSIDE, ports, ...invocation.argv],
      env: {
        ...invocation.env,
        ...Object.fromEntries(
          variables.flatMap(([name, value]) => [
            [name, value],
            [name.toLowerCase(), value],
          ]),
        ),
        NODE_USE_ENV_PROXY: "1",
      },
    },
    mounts: [{ access: "read", path: INSIDE, source: folder }],
    close: await listenIn(folder, servers),
  };
}

/** Gives each server a Unix socket of its name. Returns a function that closes them, with their connections. */
async function listenIn(folder: string, servers: Map<string, Server>): Promise<() => void> {
  // A socket's path may have about 100 bytes, and this is a short way to name any folder.
  const fd = openSync(folder, "r");
  const clients = new Set<Socket>();
  for (const [name, server] of servers) {
    server.on("connection", (client: Socket) => {
      clients.add(client);
      client.on("error", () => client.destroy()).on("close", () => clients.delete(client));
    });
    await once(server.listen(`/proc/self/fd/${fd}/${name}`), "listening");
  }
  return () => {
    for (const server of servers.values()) server.close();
    for (const client of clients) client.destroy();
    closeSync(fd);
  };
}
