// What features may use of this folder.

export { guardForWorkIn } from "../confine/git-guard.ts";
export { type AttemptReport, NO_FACTS, readAttemptReport } from "./attempt-report.ts";
export { branchesOf, reusableBranchName } from "./branch-names.ts";
export { CLAIMS, parseClaims } from "./claims.ts";
export { Git } from "./git.ts";
export { gh } from "./github/gh.ts";
export { refreshPullRequests } from "./github/refresh.ts";
export { viewPullRequest } from "./github/view.ts";
export { globMatcher } from "./globs.ts";
export { mergeTargetOf, refPart, workspacePath } from "./names.ts";
export { configureRepoCache, repositoryOf } from "./sources.ts";
