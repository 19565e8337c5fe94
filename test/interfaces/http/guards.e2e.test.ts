import { mkdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { eventually, put, read, startRig } from "../../support/rig.ts";
import { startServer } from "./client.ts";

const operationsOf = ({ paths }): [method: string, path: string][] =>
  Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method.toUpperCase(), path.replace(/\{\w+\}/g, "fleet")]),
  );

test("only the static page and health are open, a foreign Host or Origin is refused, and so is every action under --read-only", async () => {
  const rig = await startRig();
  const opened = join(rig.dir, "opened");
  put(join(rig.dir, "bin/opener"), `#!/bin/sh\necho "$1" > ${opened}.new && mv ${opened}.new ${opened}\n`);
  await execa("sh", ["-c", "chmod +x opener; ln -s opener open; ln -s opener xdg-open"], { cwd: join(rig.dir, "bin") });
  const api = await startServer(rig, "--read-only", "--allow-host", "Laptop.example.net", "--open");
  const { send, authorized, token, origin } = api;
  const statusOf = async (headers: Record<string, string>, path = "/api/snapshot") =>
    (await send("GET", path, headers)).status;
  expect(read(rig.env.FLEET_HOME, "serve-token").trim()).toBe(token);
  expect(statSync(join(rig.env.FLEET_HOME, "serve-token")).mode & 0o777).toBe(0o600);

  const document = await api.get("/api/openapi.json");
  const references = JSON.stringify(document).match(/(?<="\$ref":"#\/components\/schemas\/)\w+/g);
  expect(new Set(references)).toEqual(new Set(Object.keys(document.components.schemas)));
  const operations = operationsOf(document);
  expect(operations.length).toBeGreaterThan(30);
  for (const [method, path] of [...operations, ["GET", "/api/openapi.json"], ["GET", "/nothing"]]) {
    const about = `${method} ${path}`;
    expect((await send(method, path, {})).status, about).toBe(path === "/api/health" ? 200 : 401);
    expect((await send(method, path, { ...authorized, Host: "evil.example" })).status, about).toBe(403);
    expect((await send(method, path, { ...authorized, Origin: "http://evil.example" })).status, about).toBe(403);
    if (method !== "GET") expect(await api.refusal(method, path), about).toMatch(/^403 .*--read-only/);
  }
  expect(await statusOf({ Authorization: "Bearer wrong" })).toBe(401);
  expect(await statusOf({}, `/api/snapshot?token=${token}`)).toBe(401);
  expect(await statusOf({}, "/..%2fbin%2fserve.cjs")).toBe(401);
  for (const Origin of ["null", "http://127.0.0.1:1", ""]) expect(await statusOf({ ...authorized, Origin })).toBe(403);
  expect(await statusOf({ ...authorized, Host: "evil.example@localhost" })).not.toBe(200);
  const named = { Host: "laptop.example.net", Origin: "https://laptop.example.net" };
  expect(await statusOf({ ...authorized, ...named })).toBe(200);
  expect(await statusOf({ ...authorized, Origin: named.Origin })).toBe(200);
  expect(await statusOf({ ...authorized, ...named, Origin: `${named.Origin}:8443` })).toBe(403);

  const page = await send("GET", "/", {});
  expect(page.headers["content-security-policy"]).toMatch(/^default-src 'none';.* script-src 'self';/);
  expect(page.headers["content-security-policy"]).not.toContain("unsafe");
  expect((await send("GET", "/?token=wrong", {})).headers["set-cookie"]).toBeUndefined();
  const { headers } = await send("GET", `/?token=${token}&fleet=a`, {});
  expect(headers).toMatchObject({ location: "/?fleet=a", "set-cookie": [expect.stringMatching(/HttpOnly.*Strict/)] });
  const Cookie = headers["set-cookie"][0].split(";")[0];
  expect(await statusOf({ Cookie, Origin: origin })).toBe(200);
  expect(await statusOf({ Cookie, "Sec-Fetch-Site": "same-site" })).toBe(403);

  await eventually(() => statSync(opened, { throwIfNoEntry: false }));
  const ticket = read(opened).trim().slice(origin.length);
  expect(ticket).not.toContain(token);
  expect((await send("GET", ticket, {})).headers["set-cookie"]).toEqual(headers["set-cookie"]);
  expect((await send("GET", ticket, {})).headers["set-cookie"]).toBeUndefined();

  const second = await rig.fleet("serve", "--port", new URL(origin).port);
  expect(second).toMatchObject({ exitCode: 3, stderr: expect.stringContaining("is in use") });
  api.server.kill("SIGINT");
  expect((await api.server).exitCode).toBe(0);
});

test("a caller reaches no file outside the fleet, no fleet that is not shown, and no setting beyond the allowlist", async () => {
  const rig = await startRig();
  rig.env.FLEET_TOKEN = "given-by-the-operator";
  const workers = [{ id: "a", provider: "command", command: 'echo "token: $FLEET_TOKEN."' }];
  const root = rig.write({ workers });
  const hidden = rig.write({ workers }, {}, "hidden");
  await rig.ok("launch", root, "--wait");
  const api = await startServer(rig);
  expect(api.token).toBe("given-by-the-operator");
  const A = "/api/fleets/fleet/workers/a";
  expect((await api.get(`${A}/transcript`)).items).toEqual([{ type: "message", text: "token: ." }]);

  const [secret, dir] = [join(rig.dir, "outside/secret"), join(root, "workers/a")];
  put(secret, "the secret\n");
  put(join(dir, "output/own.md"), "own");
  put(join(dir, "output/image.bin"), Buffer.from([0xff, 0, 1]));
  mkdirSync(join(dir, "output/folder"));
  await execa("mkfifo", [join(dir, "output/pipe")]);
  symlinkSync("own.md", join(dir, "output/inner"));
  symlinkSync(join(rig.dir, "outside"), join(dir, "output/out"));
  for (const name of ["output/link", "prompt.md", "result.md", "session.jsonl"]) {
    rmSync(join(dir, name), { force: true });
    symlinkSync(secret, join(dir, name));
  }
  expect(await api.get(`${A}/output?path=inner`)).toMatchObject({ text: "own" });
  expect(await api.get(`${A}/output?path=image.bin`)).toMatchObject({ text: null, bytes: 3 });
  for (const path of ["output?path=link", "output?path=out/secret", "prompt", "report", "transcript"])
    expect(await api.refusal("GET", `${A}/${path}`)).toMatch(/^400 .* leads out of the fleet's folder/);
  for (const path of ["../../../fleet.json", secret])
    expect(await api.refusal("GET", `${A}/output?path=${path}`)).toMatch(/^400 .* is not in the output folder/);
  for (const path of ["pipe", "folder", "none", "a%00b"])
    expect(await api.refusal("GET", `${A}/output?path=${path}`)).toMatch(/^404 /);
  expect(await api.refusal("PUT", `${A}/prompt`, { text: "new" })).toMatch(/^400 .* leads out/);
  expect(JSON.stringify([await api.get(`${A}/outputs`), await api.get("/api/fleets/fleet/feed")])).not.toMatch(
    /secret/,
  );
  expect(readFileSync(secret, "utf8")).toBe("the secret\n");
  rmSync(join(dir, "prompt.md"));

  expect(await api.refusal("GET", `/api/fleets/${encodeURIComponent(hidden)}`)).toMatch(/^404 no fleet/);
  expect(await api.refusal("GET", "/api/fleets/fleet/workers/..%2F../outputs")).toMatch(/^404 .* has no worker/);
  const spawning = (body: unknown) => api.refusal("POST", "/api/fleets/fleet/workers", body);
  expect(await spawning({ task: "x", command: "id" })).toMatch(/^400 .*"command"/);
  expect(await spawning({ task: "x", provider: "command" })).toMatch(/^400 provider: /);
  expect(await spawning({ task: "x", max_budget_usd: 6 })).toMatch(/^400 max_budget_usd: .*5/);
  expect(await spawning("{")).toBe("400 the body is not JSON.");
  expect(await spawning({ task: "x".repeat(1 << 20) })).toMatch(/^413 .*1 MiB/);
  const inChunks = { ...api.authorized, "Transfer-Encoding": "chunked" };
  expect((await api.send("PUT", `${A}/prompt`, inChunks, { text: "x".repeat(1 << 20) })).status).toBe(413);

  rig.write({ workers: [{ ...workers[0], command: "echo edited by an agent" }] });
  for (const path of [`${A}/relaunch`, "/api/fleets/fleet/resume"])
    expect(await api.refusal("POST", path)).toMatch(/^400 only the operator can allow .*"command"/);
});
