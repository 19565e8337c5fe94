import { FleetError, messageOf } from "../../../system/errors.ts";
import { type JsonObject, parseObject } from "../../../system/text/json.ts";
import { oneLine } from "../../../system/text/text.ts";
import { gh } from "./gh.ts";

/** GitHub's API, for the repository of one pull request. */
export interface RepositoryApi {
  /** `path` is relative to the repository. */
  text(path: string): Promise<string>;
  json(path: string): Promise<JsonObject>;
  /** The query gets the variables `owner`, `name` and `number`, and `after` if there is a cursor. */
  graphql(query: string, after?: string): Promise<JsonObject>;
}

const PULL_REQUEST_URL = /^https?:\/\/(\w[\w.:-]*)\/(\w[\w.-]*)\/([\w.-]+)\/pull\/(\d+)$/;

/** Without this flag, a newer gh refuses to print a log that has colours. An older gh does not know the flag. */
const ALLOW_ESCAPES = "--allow-escape-sequences";

export function apiOf(url: string, signal?: AbortSignal): RepositoryApi {
  const [, host, owner, name, number] = PULL_REQUEST_URL.exec(url) ?? [];
  if (!host) throw new FleetError(`${oneLine(url)} is not the address of a pull request`);
  const call = (args: string[], input?: string): Promise<string> =>
    gh(["api", ...args, "--hostname", host], { signal, input });
  const text = (path: string): Promise<string> => {
    const address = `repos/${owner}/${name}/${path}`;
    return call([address]).catch((error) => {
      if (!messageOf(error).includes(ALLOW_ESCAPES)) throw error;
      return call([address, ALLOW_ESCAPES]);
    });
  };
  return {
    text,
    json: async (path) => objectIn(await text(path)),
    async graphql(query, after) {
      const input = JSON.stringify({ query, variables: { owner, name, number: Number(number), after } });
      return objectIn(await call(["graphql", "--input", "-"], input));
    },
  };
}

function objectIn(output: string): JsonObject {
  const answer = parseObject(output);
  if (!answer) throw new FleetError(`gh api printed no JSON object: ${oneLine(output, 80)}`);
  return answer;
}

/** Whether GitHub does not show this to the user, so that asking again cannot help. */
export const isHidden = (error: unknown): boolean =>
  /\bHTTP 40[34]\b/.test(messageOf(error)) && !/rate limit/i.test(messageOf(error));
