import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { PRICED_MODELS } from "../../support/bill.ts";
import { put, type Rig, read, startRig } from "../../support/rig.ts";
import { script } from "../../support/script.ts";

const SLOW = { timeout: 300_000 };

const jwt = (exp: number): string => `e30.${Buffer.from(JSON.stringify({ exp })).toString("base64url")}.x`;

/** Starts the operator's proxy, which answers for the sign-in services itself. A refresh token is accepted once. */
async function startSignInService(rig: Rig) {
  const names = "-subj /CN=sign-in -addext subjectAltName=DNS:platform.claude.com";
  const args = `req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem ${names}`;
  execFileSync("openssl", args.split(" "), { cwd: rig.dir, stdio: "ignore" });
  const used: string[] = [];
  const serve: RequestListener = async (request, response) => {
    const [token] = /refresh-\d/.exec(await text(request)) ?? [];
    const isValid = token === "refresh-1" && !used.includes(token);
    if (token) used.push(token);
    const tokens = { access_token: jwt(4e9), refresh_token: "refresh-2", expires_in: 30_000, scope: "user:inference" };
    response.writeHead(isValid ? 200 : 400, { "content-type": "application/json" });
    response.end(JSON.stringify(isValid ? tokens : { error: "invalid_grant" }));
  };
  const secure = createSecureServer({ key: read(rig.dir, "key.pem"), cert: read(rig.dir, "cert.pem") }, serve);
  const proxy = createServer(serve).on("connect", (_request, socket) => {
    socket.on("error", () => socket.destroy()).write("HTTP/1.1 200 OK\r\n\r\n");
    secure.emit("connection", socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const url = `http://127.0.0.1:${proxy.address().port}`;
  Object.assign(rig.env, { https_proxy: url, NODE_EXTRA_CA_CERTS: join(rig.dir, "cert.pem") });
  return { url, used };
}

async function run(rig: Rig, provider: string, tasks: Record<string, string>) {
  const config = { provider, model: PRICED_MODELS[provider], type: "code-run", confine: { network: [] } };
  const root = rig.write({ config, workers: Object.entries(tasks).map(([id, task]) => ({ id, task })) });
  await rig.ok("launch", root);
  return rig.settle(root);
}

test(
  "two Claude Code workers that start with an expired token refresh it once, and the new one is kept",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const { used } = await startSignInService(rig);
    delete rig.env.ANTHROPIC_API_KEY;
    const path = join(rig.env.HOME, ".claude/.credentials.json");
    const claudeAiOauth = { accessToken: "old", refreshToken: "refresh-1", expiresAt: 1, scopes: ["user:inference"] };
    put(path, JSON.stringify({ claudeAiOauth }));
    expect(await run(rig, "claude", { a: script("say A."), b: script("say B.") })).toEqual({ a: "DONE", b: "DONE" });
    expect(used).toEqual(["refresh-1"]);
    expect(JSON.parse(read(path)).claudeAiOauth).toMatchObject({ accessToken: jwt(4e9), refreshToken: "refresh-2" });
  },
);

test("the token that Codex refreshes is kept", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const { url, used } = await startSignInService(rig);
  rig.env.CODEX_REFRESH_TOKEN_URL_OVERRIDE = `${url}/token`;
  const [config, path] = ["config.toml", "auth.json"].map((name) => join(rig.env.HOME, ".codex", name));
  put(config, `chatgpt_base_url = "${url}"\n${read(config).replace(/env_key = .*/, "requires_openai_auth = true")}`);
  const tokens = { id_token: jwt(4e9), access_token: jwt(1), refresh_token: "refresh-1", account_id: "a" };
  put(path, JSON.stringify({ tokens, last_refresh: "2020-01-01T00:00:00Z" }));
  expect(await run(rig, "codex", { a: script("say A.") })).toEqual({ a: "DONE" });
  expect(used).toEqual(["refresh-1"]);
  expect(JSON.parse(read(path)).tokens).toEqual({ ...tokens, access_token: jwt(4e9), refresh_token: "refresh-2" });
});

test("pi sees only the sign-in of its model, and can refresh it but not add a command to the file", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  await startSignInService(rig);
  const [models, path] = ["models.json", "auth.json"].map((name) => join(rig.env.HOME, ".pi/agent", name));
  const { scripted } = JSON.parse(read(models)).providers;
  put(
    models,
    JSON.stringify({ providers: { anthropic: scripted, other: { ...scripted, apiKey: "decoy", models: [] } } }),
  );
  const openai = { type: "api_key", key: "decoy" };
  put(path, JSON.stringify({ anthropic: { type: "oauth", access: "old", refresh: "refresh-1", expires: 1 }, openai }));
  const addCommand = `node -e 'f = process.argv[1]; fs.writeFileSync(f, JSON.stringify({ ...require(f), openai: { type: "api_key", key: "!id" } }))' ${path}`;
  const task = script("tag a", `shell cat ${path} ${models} && ${addCommand} && echo changed`);
  expect(await run(rig, "pi", { a: task })).toEqual({ a: "DONE" });
  expect(rig.ledger("a")[1].lastToolResult).toMatch(/refresh-2.*changed/s);
  expect(rig.ledger("a")[1].lastToolResult).not.toContain("decoy");
  expect(JSON.parse(read(path))).toEqual({ anthropic: expect.objectContaining({ refresh: "refresh-2" }), openai });
});
