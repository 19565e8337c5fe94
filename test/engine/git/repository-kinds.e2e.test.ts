import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { remove } from "../../../lib/system/fs/files.ts";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { put, read, startRig } from "../../support/rig.ts";

const MERGED = "fleet-merged/f";
const COMMIT = "git add -A; git -c user.name=Agent -c user.email=agent@example.com commit -qm Mine";

/** Runs the workers in a repository that `prepare` has changed. All of them must be DONE. */
async function runIn(prepare: string, config: object, workers: Record<string, string | object>) {
  const rig = await startRig();
  const files = { "shared.txt": "base\n", "app/main": "", "far/old": "", ".gitignore": "node_modules/\n" };
  const repo = makeRepository(join(rig.dir, "repo"), files);
  repo.sh(prepare);
  const root = rig.write(commandsInWorktrees(config, workers));
  await rig.ok("launch", root);
  await rig.settle(root);
  for (const { id, status, detail } of (await rig.status(root)).workers)
    expect(status, `${id}: ${detail}`).toBe("DONE");
  const changes = async () =>
    JSON.parse(await rig.ok("diff", root, "--json")).flatMap((each: { files_changed: string[] }) => each.files_changed);
  async function mergeAndClean() {
    await rig.ok("merge", root);
    await rig.ok("clean", root);
    expect((await rig.status(root)).workers.filter(({ workspace }) => workspace)).toEqual([]);
  }
  return { rig, repo, root, changes, mergeAndClean };
}

describe.each(["worktree", "clone"])("in a %s", (isolation) => {
  test("a link to outside the workspace is not merged, and the rest is", async () => {
    const link = 'ln -s "$FLEET_ROOT/../repo/node_modules" node_modules';
    const { rig, repo, root, mergeAndClean } = await runIn(
      "mkdir node_modules; touch node_modules/dep; ln -s /etc/hosts had; ln -s /etc/group moves; git add -A; git commit -qm Links",
      { isolation, verify: 'test -f node_modules/dep || test "$WORKER_ID" = byhand' },
      {
        loose: `${link}; ln -s ../../up app/up; ln -s ../shared.txt app/inside; git mv moves moved`,
        committed: `${link}; touch work; rm -r far; ln -s /tmp far; ln -sf /etc/passwd had; ${COMMIT}`,
        byhand: "true",
      },
    );
    repo.sh(`cd ${(await rig.worker(root, "byhand")).workspace}; ln -s /tmp node_modules; touch late; ${COMMIT}`);
    await mergeAndClean();
    expect(repo.sh(`git diff --no-renames --name-status main ${MERGED}`).split(/\s+/).join(" ")).toBe(
      "A app/inside A late A moved D moves A work",
    );
    expect(repo.sh(`git log --oneline ${MERGED} -- node_modules`)).toBe("");
  });

  test("git-crypt's files are plain for the agent and encrypted in git", async () => {
    const { repo, mergeAndClean } = await runIn(
      `git-crypt init; echo '*.key filter=git-crypt diff=git-crypt' > .gitattributes; echo old > a.key; ${COMMIT}`,
      { isolation, verify: "grep -q old a.key" },
      { a: `grep old a.key && echo new >> a.key; ${COMMIT}; echo second > b.key` },
    );
    await mergeAndClean();
    for (const file of ["a.key", "b.key"]) expect(repo.show(MERGED, file)).toContain("GITCRYPT");
    expect(repo.sh(`git merge -q ${MERGED}; cat a.key b.key`)).toBe("old\nnew\nsecond");
  });

  test("the content of LFS files reaches a dependent, and outlives clean", async () => {
    const { repo, changes, mergeAndClean } = await runIn(
      `git lfs install --local; git lfs track '*.bin'; echo old > old.bin; ${COMMIT}`,
      { isolation },
      {
        a: `cat old.bin > a.bin; echo a >> a.bin; ${COMMIT}`,
        b: { command: "cat a.bin a.bin > b.bin", depends_on: ["a"] },
      },
    );
    expect(await changes()).toEqual(["a.bin", "b.bin"]);
    await mergeAndClean();
    expect(repo.show(MERGED, "b.bin")).toContain("oid sha256");
    expect(repo.sh(`git merge -q ${MERGED}; cat a.bin b.bin`)).toBe("old\na\nold\na\nold\na");
  });

  test("core.safecrlf, and branches named fleet and fleet-merged, are in nobody's way", async () => {
    const { repo, changes, mergeAndClean } = await runIn(
      "git config core.autocrlf input; git config core.safecrlf true; git branch fleet; git branch fleet-2/f; git branch fleet-merged",
      { isolation },
      { a: { command: "printf 'a\\r\\n' > dos", merge: "auto" }, b: "touch b" },
    );
    expect(await changes()).toEqual(["dos", "b"]);
    await mergeAndClean();
    expect(repo.branches()).toEqual(["fleet", "fleet-2/f", "fleet-merged", "fleet-merged-2/f", "main"]);
    expect(repo.sh("git diff --name-only main fleet-merged-2/f")).toBe("b\ndos");
  });

  test.each(["this", "an earlier"])(
    "a fleet of %s release goes on after the worktree that launched it is removed",
    async (release) => {
      const { rig, repo, root, changes, mergeAndClean } = await runIn(
        "git worktree add -q -b topic ../linked; cd ../linked; touch topic; git add topic; git commit -qm Topic",
        { isolation, repo: null, cwd: "../linked/app" },
        { a: "printf x >> count", b: { command: "touch b", isolation: "worktree" } },
      );
      repo.sh("git worktree remove ../linked");
      if (release !== "this") remove(join(rig.dir, "state/git"));
      expect(await changes()).toEqual(["app/count", "app/b"]);
      await rig.ok("relaunch-worker", root, "a");
      expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
      await mergeAndClean();
      expect(repo.sh(`git diff --name-only main ${MERGED}`)).toBe("app/b\napp/count\ntopic");
      expect([repo.show(MERGED, "app/count"), repo.branches("fleet/*")]).toEqual(["xx", []]);
    },
  );
});

test.each(["--cone app", "--no-cone /app/", "--sparse-index app"])(
  "in a sparse checkout (%s), files outside it are committed, verified and passed on",
  async (patterns) => {
    const { repo, changes, mergeAndClean } = await runIn(
      `git sparse-checkout set ${patterns}`,
      { verify: "test -f 'new dir/a'" },
      {
        a: "test ! -e far && mkdir 'new dir' far && echo a > 'new dir/a' && echo edit > far/old",
        b: { command: "cp 'new dir/a' app/b", depends_on: ["a"] },
      },
    );
    expect(await changes()).toEqual(["far/old", "new dir/a", "app/b"]);
    await mergeAndClean();
    expect(repo.sh(`git diff --name-only main ${MERGED}`)).toBe("app/b\nfar/old\nnew dir/a");
    expect(repo.sh("git sparse-checkout list")).toBe(patterns.split(" ")[1]);
  },
);

test("a branch name of the user's that git cannot create is refused before the launch", async () => {
  const rig = await startRig();
  makeRepository(join(rig.dir, "repo")).sh("git branch fix");
  const root = rig.write(commandsInWorktrees({}, { a: { command: "true", branch: "fix/a" } }));
  expect((await rig.fleet("validate", root)).stderr).toContain('its "branch", fix/a, while the branch fix exists');
});

test.each(["worktree", "clone"])(
  "a %s of a repository that is named by a URL gets its LFS files",
  async (isolation) => {
    const rig = await startRig();
    const repo = makeRepository(join(rig.dir, "repo"));
    repo.sh(`git lfs install --local; git lfs track '*.bin'; echo old > old.bin; ${COMMIT}`);
    put(join(rig.env.HOME, ".gitconfig"), read(repo.path, ".git/config").replace(/^.*?(?=\[filter)/s, ""));
    const root = rig.write(
      commandsInWorktrees({ isolation, repo: `file://${repo.path}` }, { a: "grep -x old old.bin" }),
    );
    await rig.ok("launch", root);
    await rig.settle(root);
    expect(await rig.worker(root, "a")).toMatchObject({ status: "DONE" });
  },
);
