/** Where an isolated worker's code comes from. It is resolved at launch, and pinned with the definition. */
export interface RepoSource {
  /** The top folder of the user's repository, or our copy of a remote one. */
  repo: string;
  isRemote: boolean;
  /** A full ref, or a commit if HEAD was detached. */
  base: string;
  /** Null if the base is not a branch. */
  baseBranch: string | null;
  /** True if no base was named, so that the repository's current branch was taken. */
  isDefaultBase: boolean;
  /** The worker's folder inside the repository. */
  subdir: string;
}

/** Returns whether `repo` is `scheme://…` or ssh's `host:path`, as opposed to a local path. */
export const isGitUrl = (repo: string): boolean => /^[^/]+:/.test(repo);

const NOT_IN_A_BRANCH = /[\s\p{Cc}~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|^[-/]|[/.]$|^(@|HEAD)?$/u;

export const isBranchName = (name: string): boolean => !NOT_IN_A_BRANCH.test(name);

/** Each worker's source. It is a list and not an object, since an id may be `__proto__`. */
export type RepoSources = [id: string, source: RepoSource][];
