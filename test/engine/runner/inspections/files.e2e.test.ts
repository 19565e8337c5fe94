import { existsSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { makeRepository } from "../../../support/repository.ts";
import { FLEET_ARGV, put, type Rig, read, startRig } from "../../../support/rig.ts";
import type { StandIn } from "../../../support/stand-ins.ts";

/** Launches a fleet that lies in the project, as in the README. */
async function launch(files: Record<string, string>, config: object, workers: Record<string, unknown>[]) {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"), files);
  const definition = { fleet_name: "f", config: { cwd: "..", type: "code-run", ...config }, workers };
  const root = rig.write(definition, {}, "repo/fleet");
  await rig.ok("launch", root);
  return { rig, repo, root };
}

async function findings(rig: Rig, root: string, kind: string): Promise<Record<string, string[]>> {
  await rig.settle(root);
  const { workers } = await rig.status(root);
  return Object.fromEntries(
    workers.map(({ id, findings }) => [id, findings.filter((each) => each.kind === kind).map(({ file }) => file)]),
  );
}

async function call(agent: StandIn, tool: string): Promise<void> {
  await agent.respond({ tool });
  await agent.shell(tool);
}

test.each([{ isolation: "none" }, { isolation: "worktree", merge: "auto" }, { isolation: "clone" }])(
  "a gutted check needs the operator, also after a relaunch, with %o",
  async (config) => {
    const worker = { id: "a", provider: "command", command: "echo 'exit 0' > test.sh", verify: "sh test.sh" };
    const { rig, root } = await launch({ "test.sh": "exit 1\n" }, config, [worker]);
    expect(await findings(rig, root, "check-edited")).toEqual({ a: ["test.sh"] });
    const { attention, workers } = await rig.status(root);
    expect(JSON.stringify(attention)).toContain("test.sh");
    expect(workers[0].findings[0].detail).toMatch(
      config.isolation === "none" ? /others can write there/ : /^it changed/,
    );

    await rig.ok("relaunch-worker", root, "a");
    expect(await findings(rig, root, "check-edited")).toEqual({ a: ["test.sh"] });
    // A branch goes on showing the change, like any other finding in its diff.
    if (config.isolation !== "none") return;
    await rig.ok("accept", root, "a");
    await rig.ok("relaunch-worker", root, "a");
    expect(await findings(rig, root, "check-edited")).toEqual({ a: [] });
  },
);

test("fail_on sends an edited check back, and passes once it is restored", async () => {
  const worker = { id: "a", verify: "sh test.sh", verify_retries: 1, fail_on: ["check-edited"] };
  const { rig, root } = await launch({ "test.sh": "test -f made\n" }, {}, [worker]);
  const first = await rig.agent("a");
  await first.shell("echo true > test.sh");
  await first.succeed();
  const second = await rig.agent("a");
  expect(second.prompt).toContain("check-edited: test.sh");
  await second.shell("git checkout test.sh; touch made");
  await second.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
});

test("edits in the user's checkout are found, but not the user's own, the output, or a merge by fleet", async () => {
  const files = Object.fromEntries(["edited", "gone", "users", "merged", "read", "d/old"].map((name) => [name, "1\n"]));
  const { rig, repo, root } = await launch(files, { isolation: "worktree" }, [
    { id: "stray" },
    { id: "good" },
    { id: "merger", merge: "auto", merge_into: "main" },
    { id: "command", provider: "command", command: 'echo 1 > "$FLEET_ROOT/../new"; echo 1 > $WORKER_OUTPUT_DIR/x' },
  ]);
  const [stray, good, merger] = [await rig.agent("stray"), await rig.agent("good"), await rig.agent("merger")];
  await call(good, `cd ${repo.path} && ls . && git log -1 && cat merged read > ${root}/workers/good/output/notes`);
  await merger.shell("echo 2 > merged");
  await merger.succeed();
  await rig.workerUntil(root, "merger", "DONE");
  await call(stray, `cd ${repo.path} && sed -i s/1/2/ edited && rm gone`);
  await call(stray, `cp users ${repo.path}/d/`);
  repo.sh("echo 2 > users; echo 2 > d/old");
  const index = read(repo.path, ".git/index");
  await Promise.all([stray.succeed(), good.succeed()]);

  expect(await findings(rig, root, "outside-workspace")).toEqual({
    stray: ["edited", "gone", "d/users"],
    good: [],
    merger: [],
    command: ["new"],
  });
  expect([read(repo.path, "merged"), read(repo.path, ".git/index")]).toEqual(["2\n", index]);
});

test.each(["worktree", "clone"])(
  "ignored source in a %s is reported, and clean does not lose it",
  async (isolation) => {
    const ignored = "lib/\nbuild/\ndist/\nnode_modules/\njs/\nenv/\n*.log\nlocal.py\nby_*.py\n";
    const { rig, repo, root } = await launch(
      { ".gitignore": ignored, "src/cart.ts": "" },
      { isolation, merge: "auto" },
      [
        { id: "first" },
        {
          id: "a",
          depends_on: ["first"],
          copy_files: ["local.py"],
          setup: "touch by_setup.py",
          verify: "touch by_verify.py; test -f fixed",
          verify_retries: 1,
        },
      ],
    );
    put(join(repo.path, "local.py"), "");
    await (await rig.agent("first")).succeed();
    const agent = await rig.agent("a");
    await agent.shell(`mkdir -p src/lib build dist node_modules/x js env; echo mine > src/lib/util.py; touch local.py
    touch build/a.py dist/a.js node_modules/x/a.js js/cart.js js/chunk.js env/pyvenv.cfg env/a.py run.log`);
    await agent.succeed();
    const again = await rig.agent("a");
    await again.shell("mkdir src/build; touch fixed src/build/plan.ts");
    await again.succeed();
    const expected = { first: [], a: ["src/build/plan.ts", "src/lib/util.py"] };
    expect(await findings(rig, root, "ignored-source")).toEqual(expected);
    await rig.ok("relaunch-worker", root, "a");
    await (await rig.agent("a")).succeed();
    expect(await findings(rig, root, "ignored-source")).toEqual(expected);

    const workspace = (await rig.worker(root, "a")).workspace as string;
    expect(await rig.ok("clean", root)).toMatch(/a: kept .* git ignores.*src\/lib\/util\.py/);
    expect(existsSync(workspace)).toBe(true);
    const [{ kept, why }] = JSON.parse(await rig.ok("clean", root, "--force", "--json"));
    expect([existsSync(workspace), read(kept[0], "src/lib/util.py")]).toEqual([false, "mine\n"]);
    expect(why).toContain("git ignores");
  },
);

test("a huge log hides no finding, and diff leaves out only that file", async () => {
  const command = `yes 'a line of a log' | head -c 11000000 > run.log; echo ${"AKIA".padEnd(20, "X")} >> run.log
    head -c 3000000 /dev/zero | tr '\\0' x > line.txt
    echo 'password = "not-a-real-password"' > z.py; echo "it.skip('x')" > z.test.js`;
  const history = `head -c 11000000 /dev/zero > dump; git add dump; git -c user.name=a -c user.email=a@b commit -qm Dump
    rm dump; mkdir -p out/pages; cd out/pages; seq 1000 | xargs touch`;
  const { rig, root } = await launch({ a: "" }, { isolation: "worktree", provider: "command" }, [
    { id: "a", command },
    { id: "b", command: history },
  ]);
  expect(await findings(rig, root, "bulk")).toEqual({ a: ["run.log"], b: ["dump", "out/pages"] });
  expect(await findings(rig, root, "secret")).toEqual({ a: ["run.log", "z.py"], b: [] });
  expect(await findings(rig, root, "skipped-test")).toEqual({ a: ["z.test.js"], b: [] });

  const { stdout, stderr, exitCode } = await rig.fleet("diff", root, "a");
  expect([exitCode, stderr]).toEqual([0, "a: files over 10 MB are left out of the patch: run.log"]);
  expect([stdout.includes("a line of a log"), stdout.endsWith("+it.skip('x')")]).toEqual([false, true]);
  const [json] = JSON.parse(await rig.ok("diff", root, "a", "--json"));
  expect([json.large_files, json.truncated, json.diff === stdout]).toEqual([["run.log"], false, true]);

  const [program, script] = FLEET_ARGV;
  const piped = await execa("sh", ["-c", '"$@" | head -c 5', "sh", program, script, "diff", root, "a"], {
    env: rig.env,
  });
  expect([piped.stdout, piped.stderr]).toEqual(["# fil", ""]);
});
