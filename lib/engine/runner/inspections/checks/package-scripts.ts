import { join, resolve } from "node:path";
import { asList, asObject, asText, type JsonObject, parseObject } from "../../../../system/text/json.ts";
import { operands, optionValues, type ShellCommand } from "../../../../system/text/shell-commands.ts";
import { programOf, type Search } from "./check-parts.ts";

const FOLDER_OPTIONS = ["--prefix", "-C", "--dir", "--cwd"];
const MEMBER_OPTIONS = ["-w", "--workspace", "--filter", "-F"];
const ALL_MEMBERS = /^(--workspaces|-ws|-r|--recursive)$/;

/** What a package manager does by itself. Any other verb is the name of a script, or of an installed program. */
const INSTALLS = /^(i|ci|install|add)$/;
const RUNS = /^(run|run-script)$/;

interface Package {
  dir: string;
  manifest: JsonObject;
}

/** Finds the `scripts` of package.json that a command reaches. */
export async function findPackageScripts(command: ShellCommand, search: Search): Promise<void> {
  const program = programOf(command);
  const args = command.words.slice(1);
  if (/^(npm|pnpm|yarn|bun)$/.test(program)) return findForManager(command, search);
  const names = scriptsNamedBy(program, args);
  if (names.length > 0) {
    const own = await packageAt(command.cwd, search);
    const packages = program === "turbo" ? await membersOf(own, search) : [own];
    for (const each of packages) for (const name of names) await addScripts(each, name, search);
  }
  if (program === "concurrently") for (const text of operands(args)) await search.follow(text, command.cwd);
}

function scriptsNamedBy(program: string, args: string[]): string[] {
  if (program === "node") return optionValues(args, "--run");
  if (program === "concurrently") return args.flatMap((word) => /^(?:npm|pnpm|yarn):(.+)/.exec(word)?.[1] ?? []);
  return /^(npm-run-all2?|run-[sp]|turbo)$/.test(program) ? operands(args).filter((word) => word !== "run") : [];
}

async function findForManager(command: ShellCommand, search: Search): Promise<void> {
  const all = command.words.slice(1);
  const args = all.includes("--") ? all.slice(0, all.indexOf("--")) : all;
  const words = operands(args, [...FOLDER_OPTIONS, ...MEMBER_OPTIONS]);
  const wanted = [
    ...optionValues(
      args.filter((word) => word !== "-ws"),
      ...MEMBER_OPTIONS,
    ),
    ...(words[0] === "workspace" ? words.splice(0, 2).slice(1) : []),
  ];
  const [verb = "install", second = ""] = words;
  const own = await packageAt(resolve(command.cwd, ...optionValues(args, ...FOLDER_OPTIONS)), search);
  if (INSTALLS.test(verb)) return;
  const name = RUNS.test(verb) ? second : verb.replace(/^(t|tst)$/, "test");

  const isForMembers = wanted.length > 0 || args.some((word) => ALL_MEMBERS.test(word));
  const members = isForMembers ? await membersOf(own, search) : [own];
  const chosen = members.filter(({ dir, manifest }) =>
    wanted.some((each) => each === manifest.name || resolve(own.dir, each) === dir),
  );
  for (const each of chosen.length > 0 ? chosen : members) await addScripts(each, name, search);
  // `yarn jest` runs an installed program.
  const isProgram = programOf(command) !== "npm" && !(name in asObject(own.manifest.scripts)) && words.length > 0;
  if (isProgram && /^[\w-]+$/.test(name)) await search.follow(name, own.dir);
}

async function packageAt(dir: string, search: Search): Promise<Package> {
  for (const folder of search.foldersUp(dir)) {
    const text = await search.read(join(folder, "package.json"));
    if (text !== undefined) return { dir: folder, manifest: parseObject(text) ?? {} };
  }
  return { dir, manifest: {} };
}

/** Returns the packages of a monorepo. It understands the usual patterns: a folder, or a folder and a wildcard. */
async function membersOf({ dir, manifest: { workspaces } }: Package, search: Search): Promise<Package[]> {
  const yaml = (await search.read(join(dir, "pnpm-workspace.yaml"))) ?? "";
  const patterns = [
    ...[...asList(workspaces), ...asList(asObject(workspaces).packages)].map(asText),
    ...[...yaml.matchAll(/^\s*- *['"]?([^'"\s]+)/gm)].map(([, pattern = ""]) => pattern),
  ];
  const members: Package[] = [];
  for (const pattern of patterns) {
    const base = resolve(dir, pattern.replace(/\*.*/, ""));
    for (const folder of pattern.includes("*") ? search.list(base).map((name) => join(base, name)) : [base]) {
      const manifest = parseObject((await search.read(join(folder, "package.json"))) ?? "");
      if (manifest) members.push({ dir: folder, manifest });
    }
  }
  return members;
}

/** Adds the scripts that match a name such as `test` or `test:*`, with their `pre` and `post` scripts. */
async function addScripts({ dir, manifest }: Package, pattern: string, search: Search): Promise<void> {
  const scripts = asObject(manifest.scripts);
  const [prefix = "", wildcard] = pattern.split("*");
  const names = wildcard === undefined ? [pattern] : Object.keys(scripts).filter((name) => name.startsWith(prefix));
  for (const main of names) {
    for (const name of [`pre${main}`, main, `post${main}`]) {
      const isNew = search.add({
        file: join(dir, "package.json"),
        name: `the script "${name}"`,
        extract: (text) => asText(asObject(parseObject(text)?.scripts)[name]),
        isHarmless: onlyAddsTestFiles,
        isRequired: !(main in scripts),
      });
      if (isNew) await search.follow(asText(scripts[name]), dir);
    }
  }
  // With `script-shell=true`, every script passes.
  search.add({
    file: join(dir, ".npmrc"),
    name: "the shell for scripts",
    extract: (text) => text.match(/^\s*script-shell\s*=.*/gm)?.join("\n") ?? "",
  });
}

/** `node --test a.test.js` may become `node --test a.test.js b.test.js`. */
const onlyAddsTestFiles = (before: string, after: string): boolean =>
  before !== "" &&
  after.startsWith(before) &&
  /^( +\w[\w/*.-]*[._-](test|spec)\.\w+)+$/.test(after.slice(before.length));
