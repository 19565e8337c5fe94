// Finds the source files that an agent wrote and git ignores. They are in no commit, so only the workspace has them.

import { cpSync, existsSync, lstatSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { MISSING, readRange, readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { timeStamp } from "../../system/text/format.ts";
import { asList, asText, parseObject } from "../../system/text/json.ts";
import type { Workspace } from "./workspace.ts";

const SOURCE =
  /\.([cm]?[jt]sx?|vue|svelte|py|rb|go|rs|java|kts?|swift|c|cc|cpp|h|hpp|cs|php|scala|exs?|dart|lua|zig|hs|ml|clj|erl|jl|sh|sql|proto|scss|tf)$/;

/** Folders of installed packages, caches, reports and scratch files. */
const NEVER_SOURCE_DIR =
  /^(\..*|node_modules|bower_components|vendor|deps|Pods|venv|site-packages|__pycache__|.*\.egg-info|dist([-_].*)?|_build|_site|cmake-build-.*|CMakeFiles|bazel-.*|DerivedData|(__)?generated(__)?|htmlcov|lcov-report|.*-report|storybook-static|test-results)$/;

/** These hold products too, except among the sources, as in `src/build`. */
const PRODUCT_DIR = /^(build|out|output|target|obj|gen|coverage|cache|te?mp|scratch)$/;
const SOURCE_DIR = /(^|\/)(src|lib|app|pkg|internal)\//;
const PRODUCT_MARKERS = ["pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", "CMakeCache.txt", ".git"];

const GENERATED_NAME =
  /^\.|\.(min|bundle|d|pb|g|gen|generated|tab|yy)\.\w+$|_(pb2\w*|gen|generated)\.\w+$|^_version\.py$/;
const GENERATED_TEXT = /@generated|do not edit|auto-?generated|generated (by|from|automatically)|sourceMappingURL=/i;
const COMPILED_TO_JS = /\.([cm]?[jt]sx?|vue|svelte|coffee)$/;

const MAX_SOURCE_BYTES = 1 << 20;
const EDGE_BYTES = 500;

/** What is known of a workspace's ignored files. It is kept in the workspace's git folder, and so goes with it. */
interface Notes {
  files: string[];
  /** When an agent began whose files have not been searched yet, as after the death of its runner. */
  openSince?: number;
}

const notesPath = ({ git }: Workspace): Promise<string> => git.pathOf("fleet-ignored-source.json");

export async function saveIgnoredSource(workspace: Workspace, notes: Notes): Promise<void> {
  replaceFile(await notesPath(workspace), JSON.stringify(notes));
}

/** Returns the ignored source files that agents wrote here, and that are still neither committed nor deleted. */
export async function ignoredSourceIn(workspace: Workspace): Promise<string[]> {
  const { files, openSince } = parseObject(readTextIfAny(await notesPath(workspace)) ?? "{}") ?? {};
  const known = new Set(asList(files).map(asText));
  if (known.size === 0 && typeof openSince !== "number") return [];
  return findIgnoredSource(workspace, {
    known,
    since: Number(openSince ?? Number.POSITIVE_INFINITY),
    named: new Set(),
  });
}

interface Search {
  /** The files that were found before. */
  known: Set<string>;
  /** Any other file counts only if it has changed since this time. */
  since: number;
  /** The files that the agent's tool calls wrote to, which are therefore not a compiler's. */
  named: Set<string>;
}

export async function findIgnoredSource(workspace: Workspace, { known, since, named }: Search): Promise<string[]> {
  const { git, path: top, metadata } = workspace;
  const copied = new Set(metadata.copied);
  const listed = await git.list("ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory");
  const found = [...new Set(listed.flatMap((path) => sourceFilesAt(top, path)))].filter((path) => !copied.has(path));
  const isNew = (path: string): boolean => {
    const stats = lstatSync(join(top, path), { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.ctimeMs < since || stats.size > MAX_SOURCE_BYTES) return false;
    return named.has(path) || !looksGenerated(join(top, path), stats.size);
  };
  const written = found.filter((path) => known.has(path) || isNew(path));
  if (written.length === 0) return [];

  const tracked = await git.list("ls-files", "-z");
  const stems = new Set(tracked.filter((path) => COMPILED_TO_JS.test(path)).map(stemOf));
  const isCompiled = (path: string): boolean => /\.[cm]?js$/.test(path) && stems.has(stemOf(path));
  // What a compiler wrote into a folder includes bundles and helpers that have no source of the same name.
  const products = new Set(written.filter((path) => isCompiled(path) && !named.has(path)).map(dirname));
  const isProduct = (path: string): boolean => /\.[cm]?js$/.test(path) && products.has(dirname(path));
  return written.filter((path) => known.has(path) || named.has(path) || !isProduct(path)).sort();
}

const stemOf = (path: string): string => basename(path).replace(/\.\w+$/, "");

/** Returns the source files at a path that git has listed. A folder's path ends with a slash. */
function sourceFilesAt(top: string, path: string): string[] {
  if (isInProductDir(top, path)) return [];
  if (!path.endsWith("/")) return SOURCE.test(path) && !GENERATED_NAME.test(basename(path)) ? [path] : [];
  const entries = unlessCode([...MISSING, "EACCES"], () => readdirSync(join(top, path), { withFileTypes: true })) ?? [];
  if (entries.some(({ name }) => PRODUCT_MARKERS.includes(name))) return [];
  return entries.flatMap((entry) => sourceFilesAt(top, `${path}${entry.name}${entry.isDirectory() ? "/" : ""}`));
}

function isInProductDir(top: string, path: string): boolean {
  let parent = "";
  for (const name of path.split("/").slice(0, -1)) {
    if (NEVER_SOURCE_DIR.test(name) || (PRODUCT_DIR.test(name) && !SOURCE_DIR.test(parent))) return true;
    parent += `${name}/`;
  }
  // A virtualenv may ignore its own files, and git then lists them one by one.
  return parent !== "" && existsSync(join(top, path.slice(0, path.indexOf("/")), "pyvenv.cfg"));
}

function looksGenerated(path: string, size: number): boolean {
  const edges = unlessCode(
    ["EACCES"],
    () => `${readRange(path, 0, EDGE_BYTES)}${readRange(path, size - EDGE_BYTES, size)}`,
  );
  return GENERATED_TEXT.test(edges ?? "");
}

/** Copies files to a new folder beside the workspace, and returns that folder unless there are none. */
export function setAside({ path }: Workspace, files: string[]): string | undefined {
  if (files.length === 0) return undefined;
  const folder = `${path}+kept-${timeStamp(Date.now())}`;
  for (const file of files) cpSync(join(path, file), join(folder, file));
  return folder;
}
