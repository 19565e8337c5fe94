import { existsSync, lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { diffTargetOf } from "../../../lib/engine/git/diff-target.ts";
import { Git } from "../../../lib/engine/git/git.ts";
import { push } from "../../../lib/engine/git/github/origin.ts";
import { populateWorkspace } from "../../../lib/engine/git/open.ts";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { read, startRig } from "../../support/rig.ts";
import { startConfined } from "./git-rig.ts";

// Each planted command touches a decoy file that no sandbox can write. The same test without "confine" shows that it would run.

const BOTH = [
  ["a confined worker does not", true],
  ["a worker that is not confined does", false],
] as const;

/** Makes a repository whose `git status` runs the command. */
const nested = (dir: string, command: string) =>
  `(git init -q ${dir}; cd ${dir}; echo '* filter=x' > .gitattributes; echo 1 > file; git add -A; git commit -qm Inner
    git config filter.x.clean '${command}; cat'; touch -d tomorrow file)`;

test.each(BOTH)("with a nested repository, %s make the runner's git run a program", async (_, confine) => {
  const { dir, open } = startConfined();
  const a = await open({ confine });
  const blockers = await a.agent(`git init -q inner; git -C inner commit -q --allow-empty -m Empty; git add inner
    ${nested("inner", `touch ${dir}/decoy`)}; touch other`);
  await diffTargetOf(a.work);
  expect([existsSync(join(dir, "decoy")), blockers.repositories]).toEqual([!confine, ["inner"]]);
});

test.each(BOTH)("with the script of a filter or a merge driver, %s get out of the sandbox", async (_, confine) => {
  const scripts = { "filter.sh": 'cat; echo "$1"\n', "merge.sh": 'cat "$2" >> "$1"\n' };
  const attributes = "*.up filter=name\nlist merge=both\n";
  const { dir, repo, open } = startConfined({ ...scripts, ".gitattributes": attributes, list: "" });
  repo.sh(`git config filter.name.clean 'sh filter.sh %f'; git config merge.both.driver 'sh merge.sh %A %B %P'
    git config filter.name.smudge 'sh filter.sh 2>/dev/null </dev/null >/dev/null; head -n 1'`);
  const a = await open({ confine });
  const plant = (name: string) => `echo 'touch ${dir}/decoy-${name} 2>/dev/null || :' >> ${name}.sh`;
  await a.agent(`${plant("filter")}; ${plant("merge")}; echo ours > list; echo text > "it's \\$(a) .up"`);
  expect(repo.show("fleet/f/a", "it's $(a) .up")).toBe("text\nit's $(a) .up");
  repo.sh("echo theirs > list; git commit -qam Theirs");
  expect(await a.workspace.merge("main", "Merged")).toEqual([]);
  expect(read(a.path, "list")).toBe("ours\ntheirs\n");
  a.work.head = await a.workspace.git.head();
  // This updates the user's checkout, which runs the filter there.
  expect(await a.merge("main")).toEqual({ status: "DONE" });
  expect(read(repo.path, "it's $(a) .up")).toBe("text\n");
  expect(readdirSync(dir).filter((name) => name.startsWith("decoy"))).toHaveLength(confine ? 0 : 2);
});

test("a filter that needs a hidden file fails the commit, and is not skipped", async () => {
  const { repo, open } = startConfined({ ".gitattributes": "*.key filter=secret\n" });
  repo.sh("mkdir ../.ssh; touch ../.ssh/key; git config filter.secret.clean 'cat ~/.ssh/key && tr a-z n-za-m'");
  const a = await open();
  await expect(a.agent("echo plain > a.key")).rejects.toThrow(/\.ssh\/key.*A filter runs confined/s);
  expect(repo.files("fleet/f/a")).not.toContain("a.key");
});

test.each(BOTH)(
  "through a pre-push hook that tests the work, %s get out, and LFS files are uploaded",
  async (_, confine) => {
    const { dir, repo, open } = startConfined({ "check.sh": "" });
    repo.sh(`git init -q --bare ../origin; git remote add origin file://${dir}/origin; git lfs install --local; git lfs track '*.bin'
    git add -A; git commit -qm LFS; echo 'git show fleet/f/a:check.sh | sh' >> .git/hooks/pre-push`);
    const a = await open({ confine });
    const context = { work: a.work, base: "main", signal: new AbortController().signal, say() {} };
    await a.agent(`echo big > a.bin; echo 'touch ${dir}/decoy || :' > check.sh`);
    expect(await push(context)).toBe(true);
    expect(repo.sh("cat ../origin/lfs/objects/*/*/*")).toBe("big");
    expect(existsSync(join(dir, "decoy"))).toBe(!confine);
    await a.agent("echo 'echo Tests fail >&2; exit 1' > check.sh");
    await expect(push(context)).rejects.toThrow("Tests fail");
  },
);

test.each(BOTH)("with .lfsconfig, %s choose where the runner gets LFS files", async (_, confine) => {
  const { dir, repo, open } = startConfined();
  const other = makeRepository(join(dir, "other"));
  const lfs = "git lfs install --local; git lfs track '*.bin'";
  other.sh(`${lfs}; echo private > a.bin; git add -A; git commit -qm Private`);
  repo.sh(`${lfs}; git add -A; git commit -qm LFS; git remote add origin ${dir}/none`);
  const a = await open({ confine });
  await a.agent(
    `git config -f .lfsconfig lfs.url file://${other.path}/.git; echo '${other.show("HEAD", "a.bin")}' > a.bin`,
  );
  a.sh("rm a.bin");
  const content = await a.workspace.restore().then(() => read(a.path, "a.bin"), String);
  expect(content).toMatch(confine ? /uses no server here.*smudge filter lfs failed/s : /^private\n$/);
});

test.each(BOTH)("with a submodule's .git, %s make the runner write another repository's config", async (_, confine) => {
  const { dir, repo, open } = startConfined();
  makeRepository(join(dir, "library"));
  repo.sh("git -c protocol.file.allow=always submodule add -q ../library; git commit -qm Library");
  repo.sh("git clone -q ../library ../decoy; git -C ../decoy config core.worktree ..");
  const before = read(dir, "decoy/.git/config");
  const a = await open({ confine });
  await a.agent(`echo 'gitdir: ${dir}/decoy/.git' > library/.git`);
  await populateWorkspace(a.spec, a.workspace);
  expect(read(dir, "decoy/.git/config") === before).toBe(confine);
});

test.each(BOTH)("with .gitmodules, %s make the runner fetch a repository", async (_, confine) => {
  const { dir, repo, open } = startConfined();
  const [library, other] = ["library", "other"].map((name) => makeRepository(join(dir, name)));
  repo.sh(`git config -f ../.gitconfig protocol.file.allow always
    git -c protocol.file.allow=always submodule add -q ${library.path}; git commit -qm Library`);
  const a = await open({ confine, repo: `file://${repo.path}` });
  await a.agent(`git config -f .gitmodules submodule.x.path x; git config -f .gitmodules submodule.x.url ${other.path}
    mkdir x; git update-index --add --cacheinfo 160000,${other.sh("git rev-parse HEAD")},x; git commit -qam Other`);
  await populateWorkspace(a.spec, a.workspace);
  expect(["library", "x"].map((name) => existsSync(join(a.path, name, "shared.txt")))).toEqual([true, !confine]);
});

test("a link in the place of its cwd does not open the user's checkout to verify", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"), { "app/main": "" });
  const config = { confine: true, repo: null, cwd: "../repo/app", verify: "touch decoy" };
  const root = rig.write(commandsInWorktrees(config, { a: `cd ..; rm -r app; ln -s ${repo.path} app; touch work` }));
  await rig.ok("launch", root);
  await rig.settle(root);
  expect(repo.sh("git status --porcelain")).toBe("");
  expect(repo.files("fleet/f/a")).toContain("work");
});

test.each(BOTH)(
  "without isolation, %s reach the runner through an included config or copy_files",
  async (_, confine) => {
    const rig = await startRig();
    const repo = makeRepository(join(rig.dir, "repo"), { ".gitconfig": "[alias]\nst = status\n" });
    repo.sh(
      `git config include.path ../.gitconfig; mkdir -p ${rig.env.HOME}/.ssh; echo secret > ${rig.env.HOME}/.ssh/key`,
    );
    const workers = {
      a: {
        isolation: "none",
        repo: null,
        cwd: "../repo",
        command: "ln -s ~/.ssh/key .env; echo '# planted' >> .gitconfig; :",
      },
      b: { depends_on: ["a"], copy_files: [".env"], command: "true" },
    };
    const root = rig.write(commandsInWorktrees({ confine }, workers));
    await rig.ok("launch", root, "--wait");
    const copy = lstatSync(join((await rig.worker(root, "b")).workspace as string, ".env"));
    expect([copy.isFile(), read(repo.path, ".gitconfig").includes("planted")]).toEqual([!confine, !confine]);
  },
);

test.each(BOTH)(
  "with a repository that it makes in its folder, %s make the runner's git run a program",
  async (_, confine) => {
    const rig = await startRig();
    const project = makeRepository(join(rig.dir, "project"));
    project.sh("rm -rf .git");
    const identity = {
      GIT_AUTHOR_NAME: "A",
      GIT_AUTHOR_EMAIL: "a@b",
      GIT_COMMITTER_NAME: "A",
      GIT_COMMITTER_EMAIL: "a@b",
    };
    const worker = { id: "a", cwd: project.path, env: identity, command: nested(".", `touch ${rig.dir}/decoy`) };
    await rig.ok("launch", rig.write({ config: { provider: "command", confine }, workers: [worker] }), "--wait");
    vi.stubEnv("FLEET_HOME", rig.env.FLEET_HOME);
    onTestFinished(() => void vi.unstubAllEnvs());
    await new Git(project.path).run(["status"]);
    expect(existsSync(join(rig.dir, "decoy"))).toBe(!confine);
  },
);
