import { join } from "node:path";
import { expect, test } from "vitest";
import { agentsOf } from "../../../lib/engine/definition/fallback.ts";
import { withJudgesAndCandidates } from "../../../lib/engine/definition/judges.ts";
import { configPath } from "../../../lib/engine/state-dir/user-dirs.ts";
import { readDraft } from "../../../lib/engine/state-dir/validated.ts";
import { allowlist } from "../../../lib/interfaces/policy/allowlist.ts";
import { put } from "../../support/rig.ts";

const ROOT = "/nowhere";
const PLAIN = { write: [], read: [], hide: [], network: null };

function pinOf(worker: object, config: object = {}, more: object = {}) {
  const file = { config, workers: [{ id: "a", task: "Do it", ...worker }], ...more };
  return readDraft(ROOT, Buffer.from(JSON.stringify(file)), {}).pin;
}

const confinementOf = (...args: Parameters<typeof pinOf>) => pinOf(...args).definition.workers[0].confine;

const setUserConfig = (config: object) => put(configPath(), JSON.stringify(config));

test("it is off by default, and on through a worker, config, a preset or the user's config", () => {
  setUserConfig({});
  expect(confinementOf({})).toBeNull();
  expect(confinementOf({ confine: true })).toEqual(PLAIN);
  expect(confinementOf({}, { confine: true })).toEqual(PLAIN);
  expect(confinementOf({ preset: "safe" }, {}, { presets: { safe: { confine: true } } })).toEqual(PLAIN);
  expect(confinementOf({ confine: false }, { confine: true })).toBeNull();
  setUserConfig({ confine: true });
  expect(confinementOf({})).toEqual(PLAIN);
});

test("turning it on again keeps the inherited lists, and hide adds to them", () => {
  setUserConfig({ confine: { hide: ["~/notes"], network: ["pypi.org"] } });
  expect(confinementOf({ confine: true })).toEqual({ ...PLAIN, hide: ["~/notes"], network: ["pypi.org"] });
  expect(confinementOf({ confine: { hide: "private", network: [] } })).toEqual({
    ...PLAIN,
    hide: ["~/notes", join(ROOT, "private")],
    network: [],
  });
});

test("fallbacks, reviewers, candidates and their judge inherit it", () => {
  setUserConfig({});
  const worker = {
    confine: true,
    fallback: "codex",
    review: "codex",
    candidates: ["claude", "pi"],
    pick: { judge: "qwen" },
  };
  const all = withJudgesAndCandidates(pinOf(worker).definition.workers[0]).flatMap(agentsOf);
  expect(all.length).toBeGreaterThan(5);
  for (const { confine } of all) expect(confine).toEqual(PLAIN);
});

test.each([
  [{ netwrok: [] }, /unknown key "netwrok".*"network"/s],
  [{ network: ["https://pypi.org/simple"] }, /must be a host name/],
  ["strict", /must be an object/],
])("%j is refused", (confine, message) => {
  setUserConfig({});
  expect(() => pinOf({ confine })).toThrow(message);
});

test("a calling model can turn it on or narrow it, and neither turn it off nor widen it", () => {
  setUserConfig({});
  const check = (pin, pinned?) => () => allowlist(5)(pin, pinned);
  const operators = pinOf({}, { confine: { network: ["pypi.org"], hide: ["~/notes"] } });
  check(pinOf({ confine: true }))();
  check(pinOf({ confine: { network: [] } }, { confine: { network: ["pypi.org"], hide: ["~/notes"] } }), operators)();
  expect(check(pinOf({ confine: { read: ["~/.ssh"] } }))).toThrow('"confine" of worker "a"');
  for (const confine of [
    false,
    true,
    { network: ["pypi.org", "example.com"], hide: ["~/notes"] },
    { network: ["pypi.org"] },
  ])
    for (const id of ["a", "renamed"])
      expect(check(pinOf({ id }, { confine }), operators)).toThrow(`"confine" of worker "${id}"`);

  setUserConfig({ confine: { write: ["~/.cache/pip"] } });
  check(pinOf({}))();
  expect(check(pinOf({ confine: false }))).toThrow('"confine" of worker "a"');
});
