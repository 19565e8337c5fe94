import { join } from "node:path";
import { expect, test } from "vitest";
import { describeChanges } from "../../../lib/engine/definition/changes.ts";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { loadUserConfig } from "../../../lib/engine/definition/parse/user-config.ts";
import { folderWith, headlines, load, loadWorker, providers, refusal, solo } from "./rig.ts";

const DEFAULTS = {
  ssh_config: null,
  dir: "~/.tmux-fleet",
  forward_env: [],
  forward_agent: false,
  reconnect_seconds: 43_200,
};
const big = { big: { ssh: "me@big" } };
const on = (host: unknown): object => solo({ host: "h" }, { hosts: { h: host } });

test("a name that nothing defines is an ssh destination, and no name is this machine", () => {
  expect(loadWorker({ host: "me@box" }).host).toEqual([
    { kind: "ssh", name: "me@box", ssh: "me@box", max_concurrent: 0, ...DEFAULTS },
  ]);
  for (const host of [undefined, "local", [], ""]) expect(loadWorker({ host }).host).toEqual([]);
  expect(loadWorker({ host: ["constructor", "local", "constructor"] }).host).toMatchObject([
    { ssh: "constructor" },
    { kind: "local" },
  ]);
  expect(loadWorker({}, { hosts: { local: { max_concurrent: 2 } } }).host).toEqual([
    { kind: "local", name: "local", max_concurrent: 2 },
  ]);
});

test("config and presets default the host, the fleet's hosts win, and ssh_config is relative to its file", () => {
  const mine = { ssh: "mine", ssh_config: "ssh/config", reconnect_seconds: "5m" };
  const root = folderWith({
    "home/config.json": { hosts: { mine, big: { ssh: "loses" } } },
    "fleet.json": {
      config: { host: "mine", hosts: { big: { ssh: "wins", ssh_config: "cfg" } } },
      presets: { heavy: { host: ["big", "mine"] } },
      workers: [{ id: "a" }, { id: "b", preset: "heavy" }, { id: "c", host: "local" }].map((w) => ({
        ...w,
        task: "Do",
      })),
    },
  });
  const { user } = loadUserConfig(join(root, "home/config.json"), providers);
  expect(loadStrictly(root, { providers, user }).definition.workers.map(({ host }) => host)).toMatchObject([
    [{ ssh: "mine", ssh_config: join(root, "home/ssh/config"), reconnect_seconds: 300 }],
    [{ ssh: "wins", ssh_config: join(root, "cfg") }, { ssh: "mine" }],
    [],
  ]);
});

test.each([
  [{}, { partition: null, cpus: null, memory: null, time: null, account: null, args: [] }],
  [
    { time: "2h", memory: "4gb", cpus: "2" },
    { time: "120", memory: "4G", cpus: 2 },
  ],
  [{ time: "61s" }, { time: "2" }],
  [{ time: "1.1h" }, { time: "66" }],
  [{ time: "1-02:00:00" }, { time: "1-02:00:00" }],
  [{ args: ["--gres=gpu:1", "-w", "node1", "-pnormal", "--ntasks-per-core=1"] }, { args: { length: 5 } }],
])("the Slurm request %j is read as %j", (slurm, read) => {
  expect(load(on({ slurm })).workers[0]?.host).toMatchObject([{ kind: "slurm", slurm: read }]);
});

test.each<[object, string]>([
  [on({}), 'has neither "ssh" nor "slurm"'],
  [on("me@big"), 'host "h" must be an object'],
  [on({ ssh: "a", slurm: {} }), 'has both "ssh" and "slurm"'],
  [on({ slurm: {}, dir: "x" }), '"dir" is for SSH hosts'],
  [on({ ssh: "a", partition: "x" }), 'it belongs under "slurm"'],
  [on({ slurm: { max_concurrent: 1 } }), 'it belongs beside "slurm"'],
  [on({ slurm: { mem: "4G" } }), 'did you mean "memory"?'],
  [on({ slurm: true }), "must be an object"],
  [on({ ssh: "-oProxyCommand=x" }), 'must not start with "-"'],
  [on({ ssh: "big -p 22" }), "must hold no spaces"],
  [on({ ssh: "a\u001bb" }), "without control characters"],
  [on({ ssh: 1.5 }), "must be text"],
  [on({ ssh: "a", forward_env: ["A=1"] }), "the name of a variable"],
  [on({ ssh: "a", reconnect_seconds: 0 }), "must be above 0"],
  [on({ ssh: "a", reconnect_seconds: "soon" }), "a duration"],
  ...[30, "30", "10:00", "0m", "1:99:00"].map((time): [object, string] => [on({ slurm: { time } }), "HH:MM:SS"]),
  ...[4096, "1.5G"].map((memory): [object, string] => [on({ slurm: { memory } }), 'such as "4G"']),
  ...[
    "--job-name=x",
    "-Jx",
    "--out=f",
    "-i",
    "--error",
    "-vl",
    "--pty",
    "-n2",
    "--ntasks=2",
    "--jobid=1",
    "--requeue",
  ].map((arg): [object, string] => [on({ slurm: { args: ["--gres=gpu:1", arg] } }), `must not be "${arg}"`]),
  [on({ slurm: { args: ["gres=gpu:1"] } }), "must start with an option"],
  [on({ slurm: { args: [{}] } }), "must be text"],
  [on({ slurm: { args: {} } }), "must be a list"],
  [solo({}, { hosts: { local: { ssh: "a" } } }), "which is this machine"],
  [solo({}, { hosts: { "a b": { ssh: "a" } } }), 'the name of host "a b"'],
  [solo({ host: "-F" }), 'must not start with "-"'],
  [solo({ host: "a,b" }), "several hosts are a list"],
  [solo({ host: "Local" }), 'did you mean "local"?'],
  [solo({ hosts: ["big"] }), 'did you mean "host"?'],
  [solo({ preset: "p" }, { hosts: big, presets: { p: { host: "bigg" } } }), 'did you mean "big"?'],
])("%j is refused once, with its place: %s", (fleet, words) => {
  const message = refusal(fleet);
  expect(message).toContain(words);
  expect(headlines(message)).toEqual([expect.stringMatching(/^fleet\.json:\d+:\d+: (?!warning)/)]);
});

test("a typo in a default is one error, at the name", () => {
  const workers = '[{"id": "a", "task": "Do"}, {"id": "b", "task": "Do"}]';
  const fleet = `{"hosts": ${JSON.stringify(big)},\n"config": {"host": ["local", "bgi"]},\n"workers": ${workers}}`;
  expect(headlines(refusal(fleet))).toEqual(['fleet.json:2:30: there is no host "bgi"']);
});

test("a change of a worker's hosts, or of what a name leads to, is printed", () => {
  const changes = (before: object, after: object): string[] =>
    describeChanges(load({ ...before, fleet_name: "f" }), load({ ...after, fleet_name: "f" }));
  const [here, there] = [solo({ cwd: "/" }), (h: object) => solo({ cwd: "/", host: "h" }, { hosts: { h } })];
  expect(changes(here, there({ slurm: { cpus: 2 } }))).toEqual([
    'worker "a": host [] → ["h"]',
    'worker "a": host "h" has kind "slurm", cpus 2',
  ]);
  expect(changes(there({ ssh: "a" }), there({ ssh: "b", forward_env: "KEY" }))).toEqual([
    'worker "a": host "h" ssh "a" → "b"',
    'worker "a": host "h" forward_env [] → ["KEY"]',
  ]);
  expect(changes(here, { ...here, hosts: big })).toEqual([]);
});
