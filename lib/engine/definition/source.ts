/** Where an isolated worker's code comes from. It is settled at launch, and pinned with the definition. */
export interface Source {
  /** The top folder of the user's repository, or our copy of a remote one. */
  repo: string;
  isRemote: boolean;
  /** A full ref, or a commit where HEAD was detached. */
  base: string;
  /** Null where the base is no branch. */
  baseBranch: string | null;
  /** Whether it was the repository's current branch, rather than named. */
  isDefaultBase: boolean;
  /** The worker's folder inside the repository. */
  subdir: string;
}

/** `scheme://…`, or `host:path` as ssh has it. */
export const isGitUrl = (repo: string): boolean => /^[^/]+:/.test(repo);

const NOT_IN_A_BRANCH = /[\s\p{Cc}~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|^[-/]|[/.]$|^(@|HEAD)?$/u;

export const isBranchName = (name: string): boolean => !NOT_IN_A_BRANCH.test(name);

/** By worker. A list, since an id may be `__proto__`. */
export type Sources = [id: string, source: Source][];
