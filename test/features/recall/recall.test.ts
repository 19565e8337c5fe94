import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { onWarning } from "../../../lib/engine/state-dir/warnings.ts";
import { type Inquiry, writeInquiry } from "../../../lib/features/ask/inquiry.ts";
import { pastQuestions, type RecallOptions, recall } from "../../../lib/features/recall/recall.ts";
import type { Repository } from "../../../lib/features/repositories/schemas.ts";
import { stampOf } from "../../../lib/system/fs/files.ts";
import { FLEET_ARGV, put } from "../../support/rig.ts";

let home: string;
let asked: number;

beforeEach(() => {
  [home, asked] = [realpathSync(mkdtempSync(join(tmpdir(), "recall-"))), 0];
  vi.stubEnv("HOME", home);
  vi.stubEnv("FLEET_HOME", join(home, "state"));
  vi.stubEnv("FLEET_REGISTRY_PATH", join(home, "registry.json"));
  return () => {
    vi.unstubAllEnvs();
    rmSync(home, { recursive: true, force: true });
  };
});

const repository = (name: string, host: string | null = null): Repository => ({
  name,
  path: join(home, "code", name),
  host,
});

/** Returns where the first repository's answer is, or will be. */
function ask(
  text: string,
  answer?: string,
  repositories = [repository("api")],
  kind: Inquiry["kind"] = "question",
): string {
  const root = join(home, "state/questions", `${1000 + ++asked}`);
  const targets = repositories.map((each, index) => ({ worker: `w${index}`, project: each }));
  writeInquiry(root, { kind, text, asked_at: new Date(asked * 86_400_000).toISOString(), inbox_id: null, targets });
  put(join(root, "fleet.json"), JSON.stringify({ workers: targets.map(({ worker }) => ({ id: worker, task: text })) }));
  if (answer !== undefined) for (const { worker } of targets) put(join(root, "workers", worker, "result.md"), answer);
  return join(root, "workers/w0/result.md");
}

const find = (words: string, options: Partial<RecallOptions> = {}) => recall(words, { limit: 10, ...options });
const questions = async (words: string, options?: Partial<RecallOptions>) =>
  (await find(words, options)).map(({ question }) => question);
const indexFiles = () => readdirSync(join(home, "state/recall")).map((name) => join(home, "state/recall", name));
const indexContents = () => indexFiles().map((path) => readFileSync(path, "utf8"));

function fleet(...args: string[]) {
  const [program, ...prefix] = FLEET_ARGV;
  const { PATH, HOME, FLEET_HOME } = process.env;
  return execa(program, [...prefix, "recall", ...args], {
    env: { PATH, HOME, FLEET_HOME, TZ: "UTC" },
    extendEnv: false,
    reject: false,
  });
}

test("a rare word outranks common ones, and a score says how much of the query was found", async () => {
  for (let count = 0; count < 12; count++) ask("filler", "how does the thing start");
  ask("rare", "zebra crossing ahead now please");
  ask("all", "how does the zebra sleep");
  const matches = await find("how does the zebra sleep", { limit: 3 });
  expect(matches.map(({ question }) => question)).toEqual(["all", "rare", "filler"]);
  expect(matches[0].score).toBeGreaterThan(0.6);
  expect(matches[2].at).toBe("1970-01-13T00:00:00.000Z");
  expect(await questions("how does the zebra sleep", { minScore: 0.5 })).toEqual(["all"]);
  expect((await find("crossing aa bb cc dd"))[0].score).toBeLessThan(0.2);
  // The limit changes neither the order nor the scores.
  const whole = await find("how does the zebra sleep", { limit: 99 });
  for (const limit of [1, 2, 5])
    expect(await find("how does the zebra sleep", { limit })).toEqual(whole.slice(0, limit));
  ask("often", "yak ".repeat(5000));
  expect((await find("yak"))[0].score).toSatisfy((score: number) => score > 0.9 && score <= 1);
});

test("words are found in any script, within identifiers and by their beginning", async () => {
  ask("snake", "It calls parse_config() first, in the constructor.");
  ask("camel", "See HTTPServer.parseConfig, and construct it.");
  ask("scripts", "Le café — Привет, ΟΔΟΣ. 設定ファイルを読み込む。数据库连接池 데이터베이스를 ภาษาไทย हिन्दी");
  for (const words of ["parse_config", "parseConfig", "CONFIG", "pars"])
    expect((await questions(words)).sort(), words).toEqual(["camel", "snake"]);
  expect(await questions("server")).toEqual(["camel"]);
  expect(await questions("construct")).toEqual(["camel", "snake"]);
  for (const words of [
    "CAFE",
    "cafe\u0301",
    "привет",
    "οδος",
    "ファイル",
    "连接",
    "池",
    "데이터",
    "ไทย",
    "हिन्दी",
    "scripts",
  ])
    expect(await questions(words), words).toEqual(["scripts"]);
  for (const words of ["pa", "__proto__", "接连"]) expect(await questions(words), words).toEqual([]);
  for (const words of ["", " ?! _"]) await expect(find(words)).rejects.toMatchObject({ exitCode: 2 });
  await expect(find("x", { limit: 0 })).rejects.toThrow("above 0");
  await expect(find("x", { minScore: 2 })).rejects.toThrow("from 0 to 1");
});

test("a new, changed or deleted answer shows in the next search", async () => {
  const paths = Array.from({ length: 40 }, (_, index) => ask(`q${index}`, `old${index}x`));
  const late = ask("late", undefined, [repository("api"), repository("web")]);
  expect(await questions("late")).toEqual([]);
  const [first] = indexFiles();
  expect(statSync(first).mode & 0o777).toBe(0o600);

  put(late.replace("w0", "w1"), "fresh");
  put(paths[0], "fresh and changed");
  rmSync(paths[1]);
  rmSync(join(paths[2], "../../.."), { recursive: true });
  expect(await questions("fresh old0x old1x old2x")).toEqual(["late", "q0"]);
  for (let count = 1; count <= 15; count++) {
    ask("more", "another");
    expect(await find("another", { limit: 99 })).toHaveLength(count);
  }

  rmSync(join(home, "state/questions"), { recursive: true });
  expect(await questions("another")).toEqual([]);
});

test("an index that is deleted, damaged, of another build or cannot be written gives the same matches", async () => {
  const many = Array.from({ length: 6000 }, (_, index) => `w${index}`).join(" ");
  ask("long", `${many} zebra`);
  ask("short", "zebra w17");
  const words = "zebra w17 w59";
  const expected = await find(words);
  expect(expected).toHaveLength(2);
  const harms = [
    (text: string) => text.slice(0, 2),
    (text: string) => text.slice(0, -9),
    (text: string) => text.replace("zebra", "zebrb"),
    (text: string) => `another-build${text}`,
    (text: string) => `\xff\xff\xff\xff${text.slice(4)}`,
  ];
  const intact = indexContents();
  for (const harm of harms) {
    for (const path of indexFiles()) put(path, Buffer.from(harm(readFileSync(path, "latin1")), "latin1"));
    expect(await find(words)).toEqual(expected);
    expect(indexContents()).toEqual(intact);
  }
  rmSync(join(home, "state/recall"), { recursive: true });
  expect(await Promise.all([find(words), find(words), find(words)])).toEqual([expected, expected, expected]);
  expect(await find(words)).toEqual(expected);
  expect(indexContents()).toEqual(intact);

  for (const path of indexFiles()) put(path, readFileSync(path).subarray(0, -9));
  chmodSync(join(home, "state/recall"), 0o500);
  expect(await find(words)).toEqual(expected);
  chmodSync(join(home, "state/recall"), 0o700);
  // No mode keeps root from writing, but a file in the folder's place does.
  rmSync(join(home, "state/recall"), { recursive: true });
  put(join(home, "state/recall"), "");
  expect(await find(words)).toEqual(expected);
});

test("a search that follows one new answer among many rewrites no file, and ranks as a fresh index would", async () => {
  const paths = Array.from({ length: 500 }, (_, index) => ask(`q${index}`, `common word${index % 7}`));
  await find("common");
  const before = indexFiles().map(stampOf);
  ask("new", "common novelty");
  rmSync(paths[0]);
  const updated = await find("common novelty word0");
  expect(updated[0].question).toBe("new");
  expect(indexFiles().map(stampOf)).toEqual(before);
  rmSync(join(home, "state/recall"), { recursive: true });
  expect(await find("common novelty word0")).toEqual(updated);
});

test("a short text that holds a word outranks a long one, and one that holds only rarer words that start with it", async () => {
  ask("short", "retry now");
  ask("long", "retry as soon as the queue has drained and all is quiet");
  ask("prefix", "retrying retryable");
  const ranked = await questions("retry");
  expect(ranked[0]).toBe("short");
  expect(ranked).toHaveLength(3);
});

test("a search removes the index of an earlier release, and what a killed search left behind", async () => {
  ask("kept", "zebra");
  const [old, abandoned, inUse] = ["a.segment", "b.1.tmp", "c.2.tmp"].map((name) => join(home, "state/recall", name));
  for (const path of [old, abandoned, inUse]) put(path, "x");
  utimesSync(abandoned, 0, 0);
  expect(await questions("zebra")).toEqual(["kept"]);
  expect([old, abandoned, inUse].filter(existsSync)).toEqual([inUse]);
});

test("a result or a question that cannot be read is a warning, and hides no other", async () => {
  const warnings: string[] = [];
  onTestFinished(onWarning((message) => warnings.push(message)));
  ask("readable", "zebra");
  const loop = ask("loop", "zebra");
  rmSync(loop);
  symlinkSync(loop, loop);
  const folder = join(ask("folder", "zebra"), "../../../inquiry.json");
  rmSync(folder);
  mkdirSync(folder);
  expect(await questions("zebra")).toEqual(["readable"]);
  expect(warnings).toEqual([expect.stringContaining(loop), expect.stringContaining(dirname(folder))]);
});

test("workers' results belong to the repository that they worked in, which is identified by host and path", async () => {
  const [api, remote] = [repository("api"), { ...repository("api", "box"), name: "box:api" }];
  put(join(api.path, ".git/HEAD"), "");
  mkdirSync(join(api.path, "src"));
  const fleets = { registered: "mine", standing: "state/standing/a", missions: "state/projects/b" };
  for (const [task, dir] of Object.entries(fleets)) {
    const cwd = task === "missions" ? home : join(api.path, "src");
    put(join(home, dir, "fleet.json"), JSON.stringify({ workers: [{ id: "a", task, cwd }] }));
    put(join(home, dir, "workers/a/result.md"), "walrus");
  }
  put(join(home, "secret"), "walrus");
  mkdirSync(join(home, "mine/workers/link"));
  symlinkSync(join(home, "secret"), join(home, "mine/workers/link/result.md"));
  const both = join(ask("both", "walrus", [api, remote]), "../../..");
  ask("chore", "walrus", [remote], "task");
  ask("unanswered");
  const roots = [join(home, "mine"), join(home, fleets.standing), both, join(home, "gone")];
  put(join(home, "registry.json"), JSON.stringify(roots.map((root) => ({ name: "x", root }))));

  const found = async (options = {}) =>
    (await find("walrus", options)).map((m) => `${m.kind} ${m.question} ${m.project}`).sort();
  expect(await found()).toHaveLength(6);
  expect(await found({ repository: { ...api, name: "new" } })).toEqual([
    "question both new",
    "result registered new",
    "result standing new",
  ]);
  expect(await found({ host: "box" })).toEqual(["question both box:api", "task chore box:api"]);
  expect(await found({ host: "local" })).toContain("result standing api");
  expect(await pastQuestions(remote, 5)).toMatchObject([
    { question: "both", fleet: both, worker: "w1", status: "PENDING" },
  ]);
  expect(await pastQuestions(api, 1)).toMatchObject([{ question: "unanswered" }]);
});

test("the command shows date, repository, source and the match itself, with nothing that steers a terminal", async () => {
  const padding = "Nothing of note. ".repeat(40);
  const path = ask(
    "Where\nis it?\x1b]0;title\x07",
    `${padding}The \x1b[31mquokka\x1b[0m\x1b[2J sits\r\nhere.\x9b ${padding}`,
  );
  ask("Elsewhere?", "A quokka too.", [repository("web")]);
  for (const name of ["api", "web"]) await execa("git", ["init", "-q", repository(name).path]);
  const [text, json, unknown, empty] = await Promise.all([
    fleet("quokka", "--project", "api"),
    fleet("quokka", "sits", "--json", "--limit", "1"),
    fleet("quokka", "--project", "apo"),
    fleet(""),
  ]);
  expect(text.stdout.split("\n")).toEqual([
    expect.stringMatching(/^0\.\d\d {2}1970-01-02 00:00 {2}api {2}question$/),
    "  > Where is it?",
    expect.stringMatching(/^ {2}….* The quokka sits here\. Nothing .*…$/),
    `  ${path}`,
  ]);
  expect(JSON.parse(json.stdout)).toMatchObject([{ kind: "question", project: "api", host: null, worker: "w0", path }]);
  expect(unknown).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('"api"') });
  expect(empty).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("at least one word") });
});
