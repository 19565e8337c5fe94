import { type Comment, type Issue, permissionSchema } from "./answers.ts";
import { type Api, get } from "./api.ts";

/**
 * Returns a function that tells whether the author of an issue or a comment may write to the repository. Their `author_association` does not
 * say: a MEMBER or COLLABORATOR may have read access alone.
 */
export function writeAccessIn(api: Api, repo: string): (post: Issue | Comment) => Promise<boolean> {
  const known = new Map<string, boolean>();
  return async ({ user }) => {
    const login = user?.login ?? "";
    if (login && !known.has(login)) {
      const path = `repos/${repo}/collaborators/${encodeURIComponent(login)}/permission`;
      const answer = await get(api, path, permissionSchema, { absentOn: [403, 404] });
      if (!answer) api.log?.(`note: GitHub does not tell you what ${login} may do, so that counts as no write access.`);
      // The role "maintain" comes as "write", and "triage" as "read".
      known.set(login, answer?.permission === "admin" || answer?.permission === "write");
    }
    return known.get(login) ?? false;
  };
}
