import { asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { type Api, one } from "./api.ts";

/**
 * Tells whether the author of an issue or a comment may write to the repository. Their `author_association` does not
 * say: a MEMBER or COLLABORATOR may have read access alone.
 */
export function writeAccessIn(api: Api, repo: string): (post: JsonObject) => Promise<boolean> {
  const known = new Map<string, boolean>();
  return async ({ user }) => {
    const login = asText(asObject(user).login);
    if (login && !known.has(login)) {
      const path = `repos/${repo}/collaborators/${encodeURIComponent(login)}/permission`;
      const answer = await one(api, path, { absentOn: [403, 404] });
      if (!answer)
        api.notify?.(`note: GitHub does not tell you what ${login} may do, so that counts as no write access.`);
      // The role "maintain" comes as "write", and "triage" as "read".
      known.set(login, answer?.permission === "admin" || answer?.permission === "write");
    }
    return known.get(login) ?? false;
  };
}
