import { cpSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { COMMANDS } from "../../lib/interfaces/cli/commands.ts";
import { packagePath } from "../../lib/system/package.ts";
import { put, read, startRig } from "../support/rig.ts";

const INSTALL_PATIENCE_MS = 600_000;

const manifest = JSON.parse(read(packagePath("package.json")));
const dir = realpathSync(mkdtempSync(join(tmpdir(), "fleet-install-")));
const clone = join(dir, "clone");

// `npm test` puts this checkout's tools on PATH and its settings into the environment, which would hide what is missing.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(GIT_|npm_(?!config_)|npm_config_.*prefix)/.test(name)),
  ),
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.endsWith("node_modules/.bin"))
    .join(delimiter),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};
const inClone = execa({ cwd: clone, env, extendEnv: false });

beforeAll(async () => {
  const { stdout } = await execa({ cwd: packagePath() })`git ls-files -z --cached --others --exclude-standard`;
  for (const file of stdout.split("\0"))
    if (file && existsSync(packagePath(file))) cpSync(packagePath(file), join(clone, file));
  await inClone`git init --quiet`;
  await inClone`git add --all`;
  await inClone`git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit --quiet -m files`;
});

afterAll(() => rmSync(dir, { recursive: true, force: true }));

async function install(source: string): Promise<string> {
  const prefix = mkdtempSync(join(dir, "prefix-"));
  await execa({ cwd: dir, env, extendEnv: false })`npm install --global --allow-git=root --prefix ${prefix} ${source}`;
  return prefix;
}

async function expectToWork(prefix: string): Promise<void> {
  const installed = join(prefix, "lib/node_modules", manifest.name);
  expect(realpathSync(installed)).toBe(installed);
  expect(readdirSync(join(prefix, "bin")).sort()).toEqual(Object.keys(manifest.bin).sort());
  expect(existsSync(join(installed, "test"))).toBe(false);
  expect(read(installed, "LICENSE")).toContain("MIT License");
  expect(read(installed, "dist/THIRD-PARTY-NOTICES.txt")).toMatch(/^commander \d.*\n\n.*MIT/m);

  const rig = await startRig();
  const PATH = [join(prefix, "bin"), rig.env.PATH].join(delimiter);
  const $ = execa({ cwd: rig.dir, env: { ...rig.env, PATH }, extendEnv: false, stdin: "ignore" });
  expect((await $`fleet --version`).stdout).toBe(manifest.version);
  await $`fleet init starter`;
  await $`fleet-validate starter`;

  const root = rig.write({
    workers: [{ id: "agent" }, { id: "after", provider: "command", command: "echo ran", depends_on: ["agent"] }],
  });
  await $`fleet-launch ${root}`;
  const agent = await rig.agent("agent");
  await agent.respond({ usd: 0.3, text: "first" });

  const feed = $({ reject: false })`fleet feed ${root} --follow --type message --json`;
  onTestFinished(() => void feed.kill());
  const items = feed[Symbol.asyncIterator]();
  expect((await items.next()).value).toContain("first");
  await agent.respond({ text: "second" });
  expect((await items.next()).value).toContain("second");

  // With no total from the CLI yet, only the price table can have turned the tokens into dollars.
  const running = await rig.workerUntil(root, "agent", ({ cost }) => cost);
  expect(running.cost).toBeCloseTo(0.3);

  await agent.succeed();
  await $`fleet wait ${root}`;
  expect(JSON.parse((await $`fleet-status ${root} --json`).stdout).summary).toMatchObject({ done: 2, total_cost: 0.3 });
  expect((await $`fleet-report ${root}`).stdout).toContain("```mermaid");
}

test("package.json gives every command an executable of its own", () => {
  const names = [...COMMANDS.keys()];
  const sources = readdirSync(packagePath("bin")).filter((file) => file.endsWith(".ts"));
  expect(sources.map((file) => basename(file, ".ts")).sort()).toEqual(["fleet", ...names].sort());
  expect(manifest.bin).toEqual({
    fleet: "dist/bin/fleet.cjs",
    ...Object.fromEntries(names.map((name) => [`fleet-${name}`, `dist/bin/${name}.cjs`])),
  });
});

test.each(["package-lock.json", "test/agents/package-lock.json", "test/agents/current/package-lock.json"])(
  "%s holds no download address",
  (file) => {
    expect(read(packagePath(file))).not.toContain('"resolved"');
  },
);

test("the package installs from a git URL and runs a fleet", { timeout: INSTALL_PATIENCE_MS }, async () => {
  await expectToWork(await install(`git+file://${clone}`));
});

async function pack(): Promise<string> {
  await execa({ cwd: packagePath(), env, extendEnv: false })`npm pack --ignore-scripts --pack-destination ${dir}`;
  return join(dir, `${manifest.name}-${manifest.version}.tgz`);
}

test("the package installs from its tarball and runs a fleet", { timeout: INSTALL_PATIENCE_MS }, async () => {
  await expectToWork(await install(await pack()));
});

test("a TypeScript project installs the tarball, type-checks the manual's example and runs it", {
  timeout: INSTALL_PATIENCE_MS,
}, async () => {
  const project = mkdtempSync(join(dir, "project-"));
  const manual = read(packagePath("references/api.md"));
  const [example, output] = ["ts", "text"].map((language) => manual.split(`\`\`\`${language}\n`)[1].split("\n```")[0]);
  const misuse = `import { openFleet } from "tmux-fleet";
    const fleet = await openFleet("x");
    // @ts-expect-error
    (await fleet.status()).summary.finished;
    // @ts-expect-error
    (await fleet.report()).workers[0].status === "OVER";`;
  const compilerOptions = { strict: true, module: "node16", target: "es2022", types: ["node"] };
  put(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  put(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  put(join(project, "example.ts"), example);
  put(join(project, "misuse.ts"), misuse);
  const inProject = execa({ cwd: project, env, extendEnv: false });
  await inProject`npm install ${await pack()} @types/node@${manifest.devDependencies["@types/node"]}`;
  await inProject`${packagePath("node_modules/.bin/tsc")}`;

  const rig = await startRig();
  const { all } = await execa({ cwd: rig.dir, env: rig.env, extendEnv: false, all: true })`node ${project}/example.js`;
  expect(all).toBe(output);
});
