import { makeDir } from "../../system/fs/files.ts";

// `npm link` and `ln -s` put links to the checkout into folders on PATH and NODE_PATH. Those folders are the user's, so
// a worker gets a folder in front of them, with entries of the same names that lead to its workspace.

import { type Dirent, readdirSync, readlinkSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { MISSING, readRange, statIfAny } from "../../system/fs/files.ts";
import { shellQuote } from "../../system/text/text.ts";
import type { Relocation } from "./relocation.ts";

/** The name of a link, its path, and the place in the workspace of what it leads to. */
type Links = Map<string, { link: string; target: string }>;

const entriesOf = (dir: string): Dirent[] =>
  unlessCode([...MISSING, "EACCES", "ELOOP"], () => readdirSync(dir, { withFileTypes: true })) ?? [];

/** Returns the links into the project among these folders' entries. As in a search, the first of each name counts. */
function linksIn(dirs: string[], relocation: Relocation): Links {
  const links: Links = new Map();
  const seen = new Set<string>();
  function scan(dir: string, scope: string): void {
    for (const entry of entriesOf(join(dir, scope))) {
      const name = join(scope, entry.name);
      if (!scope && name.startsWith("@")) scan(dir, name);
      if (seen.has(name)) continue;
      seen.add(name);
      const link = join(dir, name);
      const place = entry.isSymbolicLink() ? relocation.placeOf(link) : undefined;
      // The program of a linked package is often a build's output, which git does not track.
      const isPackages = (): boolean => /node_modules\//.test(join(dir, readlinkSync(link)));
      if (place && (place.kind === "tracked" || (place.kind === "untracked" && isPackages())))
        links.set(name, { link, target: place.path });
    }
  }
  for (const dir of dirs.filter((dir) => isAbsolute(dir))) scan(dir, "");
  return links;
}

/**
 * Writes a script into `dir` for each program on `path` that is a link into the project, other than those in `except`.
 * Returns whether there is one. A shell would skip a link to a missing file, and go on to run the checkout's.
 */
export function shadowPrograms(dir: string, path: string[], relocation: Relocation, except: string[]): boolean {
  const links = [...linksIn(path, relocation)].filter(
    ([name, { link }]) => !except.includes(name) && !name.includes("/") && statIfAny(link)?.isFile(),
  );
  for (const [name, { link, target }] of links) {
    // `npm link` makes the checkout's file executable, which the one in git need not be.
    const interpreter =
      /^#!(.+)/
        .exec(String(readRange(link, 0, 256)))?.[1]
        ?.trim()
        .split(/\s+/) ?? [];
    const script = `#!/bin/sh\nexec ${[...interpreter, target].map(shellQuote).join(" ")} "$@"\n`;
    makeDir(dir);
    writeFileSync(join(dir, name), script, { mode: 0o755 });
  }
  return links.length > 0;
}

/** Writes a link into `dir` for each package on `nodePath` that is a link into the project. Returns whether there is one. */
export function shadowPackages(dir: string, nodePath: string[], relocation: Relocation): boolean {
  const links = linksIn(nodePath, relocation);
  for (const [name, { target }] of links) {
    makeDir(dirname(join(dir, name)));
    symlinkSync(target, join(dir, name));
  }
  return links.size > 0;
}
