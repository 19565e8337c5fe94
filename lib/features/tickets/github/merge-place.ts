import { Git } from "../../../engine/git/index.ts";
import type { MergePlace } from "../tracker.ts";
import { addressOfUrl } from "./address.ts";
import { repositorySchema } from "./answers.ts";
import { type Api, get } from "./api.ts";

/** The end of a remote's URL, in HTTP's form or SSH's. Its host is ignored, since it may be an alias. */
const REMOTE = /^(?:(?:https?|ssh|git):\/\/[^/]+\/|[^/]+:\/?)(\w[\w.-]*\/(?!\.+$)[\w.-]+?)(?:\.git)?\/?$/;

/** Whether the work went into a repository other than `repo`, such as a fork of it. */
export async function isMergedElsewhere(api: Api, repo: string, place: MergePlace): Promise<boolean> {
  const target = await repositoryOf(place);
  const isSame = (name: string | undefined): boolean => name?.toLowerCase() === repo.toLowerCase();
  if (target === undefined || isSame(target)) return false;
  // A remote may still have the name from before a rename, which GitHub redirects.
  return !isSame((await get(api, `repos/${target}`, repositorySchema, { absentOn: [404] }))?.full_name);
}

/** A merge on this machine is taken to be meant for `origin`. Undefined if that is no hosted repository. */
async function repositoryOf(place: MergePlace): Promise<string | undefined> {
  if ("pullRequestUrl" in place) return addressOfUrl(place.pullRequestUrl).repo;
  return REMOTE.exec((await new Git(place.repoDir).tryRun("remote", "get-url", "origin")) ?? "")?.[1];
}
