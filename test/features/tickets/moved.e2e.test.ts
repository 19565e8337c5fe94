import { join } from "node:path";
import { expect, test } from "vitest";
import { which } from "../../../lib/system/process/which.ts";
import { startProject } from "../../support/github/project.ts";
import { repositoryIn } from "../../support/handing-out.ts";
import { startLinear } from "../../support/linear.ts";
import { put, read, startRig } from "../../support/rig.ts";

async function startImporting(issues: Parameters<typeof startLinear>[0]) {
  const rig = await startRig();
  const linear = await startLinear(issues);
  Object.assign(rig.env, linear.env);
  const { repo } = repositoryIn(rig);
  const root = join(rig.dir, "tickets");
  const args = ["import", "linear", "--project", "Shop", "--sync", "--json", "--dir", root];
  return { rig, linear, root, run: async () => JSON.parse((await rig.fleetWith({ cwd: repo }, ...args)).stdout) };
}

test("a Linear ticket keeps its worker and its updates when it moves, and one that takes its name is new", async () => {
  const issues: Parameters<typeof startLinear>[0] = { "ENG-1": { id: "first" } };
  const { rig, linear, root, run } = await startImporting(issues);
  await run();
  issues["OPS-7"] = { id: "first", previousIdentifiers: ["ENG-1"] };
  issues["ENG-1"] = { id: "second", relations: [["blocks", "OPS-7"]] };
  const { added, kept, layers } = await run();
  expect({ added: added.length, kept, layers }).toEqual({
    added: 1,
    kept: ["eng-1"],
    layers: [["eng-1"], [added[0].id]],
  });

  await rig.ok("launch", root);
  await (await rig.agent("eng-1")).fail({});
  await rig.settle(root);
  expect(Object.keys(linear.told)).toEqual(["OPS-7"]);

  // Here Linear has no record of the former name.
  issues["WEB-7"] = { id: "first" };
  delete issues["OPS-7"];
  issues["ENG-1"].relations = [];
  expect(await run()).toMatchObject({ added: [], removed: [], kept: [added[0].id, "eng-1"] });
});

test("a fleet that was imported without permanent ids knows a moved ticket, also one whose worker was removed", async () => {
  const { rig, root, run } = await startImporting({
    "OPS-1": { previousIdentifiers: ["ENG-1"] },
    "OPS-2": { previousIdentifiers: ["ENG-2"] },
    "OPS-3": { previousIdentifiers: ["ENG-3"] },
  });
  const relations = [{ ticket: "linear:ENG-1", blocker: "linear:ENG-3", isLinked: false }];
  put(join(root, "fleet.json"), JSON.stringify({ workers: [{ id: "old", task: "Do", ticket: "linear:ENG-1" }] }));
  put(
    join(root, "imported.json"),
    JSON.stringify({ version: 1, tickets: ["linear:ENG-1", "linear:ENG-2"], relations }),
  );
  expect(await run()).toMatchObject({ added: [{ id: "ops-3" }], kept: ["old"], removed: ["OPS-2"] });
  expect(JSON.parse(read(root, "imported.json")).version).toBe(1);
  await rig.ok("validate", root);
});

test.skipIf(!which("gh", "/usr/bin:/bin"))("an issue is closed only by a merge into its own repository", async () => {
  const { rig, github, git, checkout } = await startProject();
  const { issues } = github;
  issues.otherRepositories.push("upstream/shop");
  issues.renamed["example/old-name"] = "example/shop";
  const clone = async (name: string, origin: string): Promise<string> => {
    await git("clone", checkout, `../${name}`);
    await git("-C", `../${name}`, "remote", "set-url", "origin", origin);
    return join(rig.dir, name);
  };
  const cases = [
    { from: "upstream/shop", merge: "pr", pr_auto_merge: true, repo: checkout },
    { from: "upstream/shop", merge: "auto", repo: await clone("fork", "git@github.localhost:example/shop.git") },
    { from: "example/shop", merge: "pr", pr_auto_merge: true, repo: checkout },
    { from: "example/shop", merge: "auto", repo: await clone("old", "http://github.localhost/example/old-name") },
  ];
  const workers = cases.map(({ from, ...settings }, index) => {
    const { number } = issues.open("Fix it", { repo: from });
    return {
      id: `w${index}`,
      ticket: `github:github.localhost/${from}#${number}`,
      command: `echo > ${index}`,
      ...settings,
    };
  });
  const root = rig.write({ config: { provider: "command", isolation: "worktree", sync: true }, workers });
  await rig.ok("launch", root);
  expect(Object.values(await rig.settle(root))).toEqual(Array(4).fill("DONE"));
  expect(issues.all.map(({ state, labels }) => `${state} ${labels}`)).toEqual([
    "open fleet:done",
    "open fleet:done",
    "closed ",
    "closed ",
  ]);
  expect(issues.all[0].comments.at(-1)?.body).toContain("another repository, so this issue is left open");
});
