import {
  createServer,
  request as httpRequest,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from "node:http";
import { request as httpsRequest, type RequestOptions } from "node:https";
import { connect, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { messageOf } from "../../system/errors.ts";
import { proxyFor } from "../../system/net/proxy.ts";

// An HTTP proxy that lets a sandbox reach some hosts and no others. It uses the operator's own proxy, if one is set.

export interface ProxyRules {
  isAllowed(host: string, port: number): boolean;
  onRefused(host: string, port: number): void;
  /** It names the operator's proxy. */
  env: NodeJS.ProcessEnv;
}

const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$|\.$/g, "");

export const portOf = ({ port, protocol }: URL): number => Number(port) || (protocol === "https:" ? 443 : 80);

export function createProxy(rules: ProxyRules): Server {
  // A model's answer may take longer than any limit that a server has by default.
  const server = createServer({ requestTimeout: 0 }, (request, response) => {
    const fail = (status: number, text: string): void =>
      void (response.headersSent ? response.destroy() : response.writeHead(status).end(`${text}\n`));
    handle(`${request.url}`, rules, fail, (target) => forward(target, request, response, rules, fail));
  });
  return server.on("connect", (request: IncomingMessage, client: Duplex, head: Buffer) => {
    client.on("error", () => client.destroy());
    const fail = (status: number, text: string): void => void client.end(`HTTP/1.1 ${status} Failed\r\n\r\n${text}\n`);
    handle(`https://${request.url}`, rules, fail, async (target) => {
      const upstream = await openTunnel(target, rules);
      client.write("HTTP/1.1 200 Connection established\r\n\r\n");
      upstream.write(head);
      joinSockets(client, upstream);
    });
  });
}

type Fail = (status: number, text: string) => void;

function handle(url: string, rules: ProxyRules, fail: Fail, pass: (target: URL) => void | Promise<void>): void {
  const target = URL.canParse(url) ? new URL(url) : undefined;
  if (!target || !/^https?:$/.test(target.protocol)) fail(400, "fleet: this is a proxy for HTTP and HTTPS.");
  else if (rules.isAllowed(hostOf(target), portOf(target)))
    (async () => pass(target))().catch((error) => fail(502, `fleet: ${messageOf(error)}`));
  else {
    rules.onRefused(hostOf(target), portOf(target));
    fail(403, `fleet: ${target.host} is not in this worker's "network" list.`);
  }
}

export function joinSockets(first: Duplex, second: Duplex): void {
  first.on("error", () => second.destroy()).on("close", () => second.end());
  second.on("error", () => first.destroy()).on("close", () => first.end());
  first.pipe(second).pipe(first);
}

/** Returns a request to the operator's proxy for this target, or undefined if the target is reached directly. */
function viaOperatorsProxy(
  target: URL,
  { env }: ProxyRules,
  options: RequestOptions,
): ReturnType<typeof httpRequest> | undefined {
  const url = proxyFor(target, env)?.url;
  if (!url) return undefined;
  const login = url.username && Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString("base64");
  const headers = { ...options.headers, ...(login && { "proxy-authorization": `Basic ${login}` }) };
  const send = url.protocol === "https:" ? httpsRequest : httpRequest;
  return send({ ...options, headers, host: hostOf(url), port: portOf(url), agent: false });
}

function forward(target: URL, request: IncomingMessage, response: ServerResponse, rules: ProxyRules, fail: Fail): void {
  const { "proxy-connection": _, "proxy-authorization": __, ...given } = request.headers;
  const options = { method: request.method, headers: { ...given, host: target.host } };
  const send = target.protocol === "https:" ? httpsRequest : httpRequest;
  const upstream =
    viaOperatorsProxy(target, rules, { ...options, path: target.href }) ?? send(target, { ...options, agent: false });
  upstream.on("error", (error) => fail(502, `fleet: ${messageOf(error)}`));
  upstream.on("response", (answer) => {
    response.writeHead(answer.statusCode ?? 502, answer.rawHeaders).flushHeaders();
    answer.on("error", () => response.destroy()).pipe(response);
  });
  response.on("close", () => upstream.destroy());
  request.pipe(upstream);
}

function openTunnel(target: URL, rules: ProxyRules): Promise<Socket> {
  const path = `${target.hostname}:${portOf(target)}`;
  return new Promise((resolve, reject) => {
    const request = viaOperatorsProxy(target, rules, { method: "CONNECT", path, headers: { host: path } });
    if (!request) {
      const socket: Socket = connect({ host: hostOf(target), port: portOf(target), allowHalfOpen: true }, () =>
        resolve(socket),
      );
      socket.on("error", reject);
      return;
    }
    request.on("error", reject).end();
    request.on("connect", ({ statusCode }, socket, head) => {
      socket.unshift(head);
      if (statusCode === 200) return resolve(socket);
      socket.destroy();
      reject(new Error(`your own proxy answered ${statusCode}`));
    });
  });
}
