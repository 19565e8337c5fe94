import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { httpRequest } from "../../../lib/system/net/request.ts";
import { repositoryIn } from "../../support/handing-out.ts";
import { startLinear } from "../../support/linear.ts";
import { eventually, read, startRig } from "../../support/rig.ts";

const MODEL = { id: "claude-haiku-4-5", match: { equals: "claude-haiku-4-5" }, prices: { input_mtok: 7 } };
const PRICES = [{ id: "anthropic", name: "A", api_pattern: "x", model_match: { contains: "claude" }, models: [MODEL] }];

/** A proxy that wants a login, and answers for every host itself. Its certificate is for service.localhost. */
async function startProxy(dir: string, linearUrl: string) {
  const subject = "-subj /CN=service.localhost -addext subjectAltName=DNS:service.localhost";
  const args = `req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem ${subject}`;
  execFileSync("openssl", args.split(" "), { cwd: dir, stdio: "ignore" });
  const seen: string[] = [];
  const login = `Basic ${Buffer.from("ada:p@ss").toString("base64")}`;
  const serve: RequestListener = async (request, response) => {
    const { method, url, headers } = request;
    const body = await text(request);
    seen.push(`${method} ${url}`);
    if (url !== "/graphql") return void response.end(JSON.stringify(PRICES));
    const answer = await fetch(linearUrl, { method, body, headers: { authorization: headers.authorization ?? "" } });
    response.end(await answer.text());
  };
  const secure = createSecureServer({ key: read(dir, "key.pem"), cert: read(dir, "cert.pem") }, serve);
  const proxy: Server = createServer(serve).on("connect", ({ url, headers }, socket) => {
    if (headers["proxy-authorization"] !== login) return void socket.end("HTTP/1.1 407 Log in\r\n\r\n");
    seen.push(`CONNECT ${url}`);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    secure.emit("connection", socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close().closeAllConnections());
  return { seen, host: `127.0.0.1:${(proxy.address() as AddressInfo).port}` };
}

test("a proxy that hangs up fails the request at once", async () => {
  let tunnels = 0;
  const proxy = createServer().on("connect", (_, socket) => {
    tunnels++;
    socket.end();
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const { port } = proxy.address() as AddressInfo;
  vi.stubEnv("https_proxy", `127.0.0.1:${port}`).stubEnv("no_proxy", "other.test");
  onTestFinished(() => {
    vi.unstubAllEnvs();
    proxy.close();
  });
  const request = httpRequest(`https://service.localhost:${port}`, { signal: AbortSignal.timeout(5000) });
  await expect(request).rejects.toThrow("other side closed (through the proxy");
  expect(tunnels).toBeLessThan(3);
});

test("prices --update, Linear and webhooks go through the proxy, and a refusal names it without its password", async () => {
  const rig = await startRig();
  const { repo } = repositoryIn(rig);
  const linear = await startLinear({ "ENG-1": {} });
  const { seen, host } = await startProxy(rig.dir, linear.env.FLEET_LINEAR_URL);
  const service = `service.localhost:${host.split(":")[1]}`;
  Object.assign(rig.env, linear.env, {
    HTTPS_PROXY: `http://ada:wrong@${host}`,
    http_proxy: host,
    NODE_EXTRA_CA_CERTS: join(rig.dir, "cert.pem"),
    FLEET_PRICES_URL: `https://${service}/prices`,
    FLEET_LINEAR_URL: `https://${service}/graphql`,
  });
  const { exitCode, stderr } = await rig.fleet("prices", "--update");
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(new RegExp(`407.*through the proxy ${host}, from HTTPS_PROXY`));
  expect(stderr).not.toContain("wrong");

  rig.env.HTTPS_PROXY = `http://ada:p%40ss@${host}`;
  expect(await rig.fleet("prices", "--update")).toMatchObject({ exitCode: 0, stderr: "" });
  const imported = await rig.fleetWith({ cwd: repo }, "import", "linear", "ENG-1", "--dir", join(rig.dir, "tickets"));
  expect(imported.stdout).toContain("Added 1 worker");
  expect(seen.splice(0)).toEqual([`CONNECT ${service}`, "GET /prices", `CONNECT ${service}`, "POST /graphql"]);

  const notify = ["https", "http"].map((scheme) => ({ url: `${scheme}://${service}/hook`, on: ["complete"] }));
  await rig.ok(
    "launch",
    rig.write({ config: { notify }, workers: [{ id: "a", provider: "command", command: "true" }] }),
  );
  await eventually(() => seen.length === 3);
  expect(seen.sort()).toEqual([`CONNECT ${service}`, "POST /hook", `POST http://${service}/hook`]);
});
