import { execFileSync } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { answerAboutChecks, LOG_HOST } from "./actions.ts";
import { Issues } from "./issues.ts";
import { HOST, NAME, OPERATIONS, OWNER } from "./operations.ts";
import { Refusal, Repository } from "./repository.ts";

const TOKEN = "dummy-token";
const GIT_PATH = `/${OWNER}/${NAME}.git`;

/**
 * A stand-in for GitHub with one repository, for the real gh and git. It is their HTTP proxy, on loopback, and passes
 * nothing on. `env` leads them to it; `gitEnv` is what its own git runs with.
 */
export async function startGitHub(dir: string, gitEnv: Record<string, string>) {
  const repository = new Repository(join(dir, "github", GIT_PATH), gitEnv);
  const issues = new Issues();
  const service = { isDown: false, token: TOKEN };
  /** GraphQL operations by name, and git's requests by path. */
  const requests: string[] = [];
  const unexpected: string[] = [];
  const answers = new EventEmitter();

  function graphql(body: Buffer): object {
    const { query, variables = {} } = JSON.parse(String(body));
    const name = /\b(?:query|mutation) (\w+)/.exec(query)?.[1] ?? "";
    requests.push(name);
    if (!OPERATIONS[name]) throw new Error(`no such operation: ${query}`);
    try {
      if ((variables.owner ?? OWNER) !== OWNER) throw new Refusal("Could not resolve to a Repository.");
      return { data: OPERATIONS[name](repository, variables) };
    } catch (error) {
      if (error instanceof Refusal) return { errors: [{ type: "UNPROCESSABLE", message: error.message }] };
      throw error;
    } finally {
      answers.emit(name);
    }
  }

  function serveGit({ method = "", headers }: IncomingMessage, url: URL, input: Buffer, response: ServerResponse) {
    requests.push(url.pathname);
    const env = {
      ...gitEnv,
      GIT_PROJECT_ROOT: join(dir, "github"),
      GIT_HTTP_EXPORT_ALL: "1",
      REQUEST_METHOD: method,
      PATH_INFO: url.pathname,
      QUERY_STRING: url.search.slice(1),
      CONTENT_TYPE: headers["content-type"],
      HTTP_CONTENT_ENCODING: headers["content-encoding"],
    };
    const output = execFileSync("git", ["http-backend"], { env, input });
    const end = output.indexOf("\r\n\r\n");
    const type = /^Content-Type: (.*)$/im.exec(String(output.subarray(0, end)))?.[1] ?? "";
    response.writeHead(200, { "content-type": type }).end(output.subarray(end + 4));
  }

  const server = createServer(async (request, response) => {
    const reply = (status: number, value: object | string, headers = {}) =>
      typeof value === "string"
        ? response.writeHead(status, { "content-type": "text/plain", ...headers }).end(value)
        : response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(value));
    const rest = (url: URL, input: Buffer) =>
      reply(...(answerAboutChecks(repository, url) ?? issues.answer(request.method ?? "", url, String(input))));
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    try {
      const url = new URL(request.url ?? "");
      if (service.isDown) reply(503, { message: "Service Unavailable" }).once("close", () => answers.emit("outage"));
      else if (url.host === HOST && url.pathname.startsWith(GIT_PATH)) serveGit(request, url, body, response);
      else if (url.host === LOG_HOST) rest(url, body);
      else if (url.host !== `api.${HOST}`) throw new Error(`no such address: ${url}`);
      else if (request.headers.authorization !== `token ${service.token}`) reply(401, { message: "Bad credentials" });
      else if (url.pathname === "/graphql") reply(200, graphql(body));
      else rest(url, body);
    } catch (error) {
      unexpected.push(String(error));
      reply(500, { message: String(error) });
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
    expect(unexpected).toEqual([]);
  });

  const proxy = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url: `http://${HOST}${GIT_PATH}`,
    env: {
      http_proxy: proxy,
      https_proxy: proxy,
      GH_HOST: HOST,
      GH_CONFIG_DIR: join(dir, "gh"),
      // Versions of gh differ on which of the two this host takes.
      GH_TOKEN: TOKEN,
      GH_ENTERPRISE_TOKEN: TOKEN,
    },
    repository,
    issues,
    service,
    requests,
    /** Resolves once the operation has been answered this many more times; "outage" counts the answers while down. */
    async answered(name: string, times = 1): Promise<void> {
      for (let count = 0; count < times; count++) await once(answers, name);
    },
  };
}
