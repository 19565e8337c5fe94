/**
 * The bridge runs inside a sandbox that has no network, and passes connections on to the runner's Unix sockets. Its arguments
 * are their folder, the proxy's port, and the loopback ports to forward. It closes its stdout once it listens.
 *
 * A request to the proxy for a loopback address goes to a server inside the sandbox if there is one, such as a test's own.
 */
export const BRIDGE_SCRIPT = String.raw`const net = require("node:net");
const [dir, proxyPort, ...ports] = process.argv.slice(2);
const connect = (options) => net.connect({ ...options, allowHalfOpen: true });
const LOOPBACK_REQUEST = /^(?:(CONNECT) |([A-Z]+ )http:\/\/)(?:localhost|127\.0\.0\.1):(\d+)/;

function join(client, server, first) {
  for (const end of [client, server]) end.on("error", () => [client, server].forEach((each) => each.destroy()));
  if (first) server.write(first);
  client.pipe(server).pipe(client);
}

function route(client, first) {
  client.pause();
  const toProxy = () => join(client, connect({ path: dir + "/proxy" }), first);
  const [start, isTunnel, method, port] = LOOPBACK_REQUEST.exec(first.toString("latin1", 0, 100)) ?? [];
  if (!start || port === proxyPort || !(port > 0 && port < 65536)) return toProxy();
  const inside = connect({ host: "localhost", port, autoSelectFamily: true }).once("error", toProxy);
  inside.once("connect", () => {
    inside.off("error", toProxy);
    if (isTunnel) client.write("HTTP/1.1 200 Connection established\r\n\r\n");
    join(client, inside, !isTunnel && Buffer.concat([Buffer.from(method), first.subarray(start.length)]));
  });
}

const listen = (port, onClient) =>
  new Promise((resolve) => net.createServer({ allowHalfOpen: true }, onClient).listen(port, "127.0.0.1", resolve));

net.connect(dir + "/alive").on("close", () => process.exit()).resume();
Promise.all([
  listen(proxyPort, (client) => client.on("error", () => {}).once("data", (first) => route(client, first))),
  ...ports.map((port) => listen(port, (client) => join(client, connect({ path: dir + "/" + port })))),
]).then(() => {
  const fs = require("node:fs");
  fs.writeSync(1, "ready");
  fs.closeSync(1);
  // Node would crash on closing a socket that had got this number.
  fs.openSync("/dev/null", "w");
});
`;
