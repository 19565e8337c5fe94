import { join } from "node:path";
import { expect, test } from "vitest";
import { describeChanges } from "../../../lib/engine/definition/changes.ts";
import { agentsOf } from "../../../lib/engine/definition/fallback.ts";
import { withJudgesAndCandidates } from "../../../lib/engine/definition/judges.ts";
import { providerNameOf } from "../../../lib/engine/definition/own-provider.ts";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { loadUserConfig } from "../../../lib/engine/definition/parse/user-config.ts";
import { type Content, fleetFolder, folderWith, providers, refusalOf, solo } from "./rig.ts";

const WORK = { extends: "claude", command: ["claude-work"], env: { KEY: "secret-one" } };

const configOf = (config: Content) =>
  loadUserConfig(join(folderWith({ "config.json": config }), "config.json"), providers);

function load(fleet: object, config: object = { providers: { work: WORK } }) {
  const { user, errors } = configOf(config);
  expect(errors).toEqual([]);
  return loadStrictly(fleetFolder(fleet), { providers, user }).definition;
}

test("a user's own provider stands wherever a built-in one does, and has that one's defaults", () => {
  const config = { providers: { work: WORK }, presets: { big: { provider: "work" } }, daily_budget_usd: { work: 3 } };
  const { workers } = load(
    {
      config: { provider: "Work", task: undefined },
      workers: [
        { id: "inherits", task: "x", fallback: ["claude", "work"], review: [{}, "claude"] },
        { id: "leaves", task: "x", provider: "claude", fallback: ["work"], review: "big" },
        { id: "rivals", task: "x", candidates: ["claude", { provider: "work" }], pick: { judge: "work" } },
      ],
    },
    config,
  );
  const names = workers.map((each) => withJudgesAndCandidates(each).flatMap(agentsOf).map(providerNameOf).join(" "));
  expect(names).toEqual(["work claude work claude claude work", "claude work work", "claude work work"]);
  expect(workers[0]).toMatchObject({ provider: "claude", model: "sonnet", env: {} });
  expect(configOf(config).user.daily_budget_usd.providers).toEqual({ work: 3 });
});

test.each([
  [{ Claude: WORK }, "has the name of a built-in provider"],
  [{ total: WORK }, "stands for all providers"],
  [{ "a/b": WORK }, "needs a name of up to 32"],
  [{ my_work: WORK, "my-work": WORK }, 'too much like that of "my_work"'],
  [{ work: "claude" }, "must be an object"],
  [{ work: { command: "x" } }, 'has no "extends"'],
  [{ work: { extends: "command" } }, "must be one of claude, codex, not"],
  [{ work: WORK, more: { extends: "work" } }, "must be one of claude, codex, not"],
  [{ work: { ...WORK, command: [] } }, "must start with a program"],
  [{ work: { ...WORK, command: "./wrapper" } }, "must not be a relative path"],
  [{ work: { ...WORK, command: "npx my-fork" } }, "is not run by a shell"],
  [{ work: { ...WORK, env: { PATH: "/x" } } }, "cannot set PATH"],
  [{ work: { ...WORK, variables: {} } }, 'unknown key "variables" in provider "work"\n'],
])("the providers %j are refused", (given, cause) => {
  expect(configOf({ providers: given }).errors).toEqual([expect.stringContaining(cause)]);
});

test("a preset cannot take a provider's name unless it runs on it, and fleet.json cannot define a provider", () => {
  const clash = 'preset "work" has the name of a provider';
  expect(configOf({ providers: { work: WORK }, presets: { work: {} } }).errors.join()).toContain(clash);
  expect(refusalOf(() => load(solo({}, { presets: { work: { provider: "codex" } } })))).toContain(clash);
  const onIt = solo({ preset: "work" }, { presets: { work: { provider: "work", model: "opus" } } });
  expect(load(onIt).workers[0]).toMatchObject({ model: "opus", own_provider: { name: "work" } });
  expect(refusalOf(() => load(solo({}, { providers: { mine: WORK } })))).toContain("belongs in your own config.json");
  expect(load(solo({ own_provider: { name: "x", ...WORK } })).workers[0].own_provider).toBeUndefined();
});

test("no error and no list of changes shows the value of a provider's variable", () => {
  const text = JSON.stringify({ providers: { work: { env: { KEY: "secret}one" }, extends: "claud" } } });
  for (const config of [text, text.replace('"},', '",,')]) {
    const message = configOf(config).errors.join();
    expect(message).toContain('"KEY":************');
    expect(message).not.toMatch(/secret|}one/);
  }
  const fleet = { config: { cwd: "/" }, ...solo({ provider: "work", fallback: [{ model: "opus" }], review: {} }) };
  const rotated = load(fleet, { providers: { work: { ...WORK, env: { KEY: "secret-two" } } } });
  expect(describeChanges(load(fleet), rotated)).toContain('worker "a": env of provider work changed');
  const changes = describeChanges(load(solo({ cwd: "/" })), rotated).join("\n");
  expect(changes).toContain('provider "claude" → "work"');
  expect(changes).not.toContain("secret");
});
