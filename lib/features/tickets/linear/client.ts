import { badInput, codeOf, FleetError, messageOf, notFound } from "../../../system/errors.ts";
import type { HttpResponse } from "../../../system/net/http-types.ts";
import { httpRequest } from "../../../system/net/request.ts";
import { sleep } from "../../../system/process/process.ts";
import { asList, asObject, asText, type JsonObject, parseObject } from "../../../system/text/json.ts";
import { oneLine } from "../../../system/text/text.ts";
import { parseAnswer } from "../answer.ts";
import { ANSWERS, type Answer, QUERIES, type QueryName } from "./queries.ts";

const ENDPOINT = "https://api.linear.app/graphql";
const TIMEOUT_MS = 30_000;
const MAX_WAIT_MS = 60_000;
const MAX_TRIES = 3;

export interface Call {
  signal?: AbortSignal;
  log?(text: string): void;
}

export interface Page<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** Runs a query. It is retried only after a rate limit, since after any other failure it may have been carried out. */
export async function askLinear<Name extends QueryName>(
  name: Name,
  variables: object,
  call: Call,
): Promise<Answer<Name>> {
  const query = QUERIES[name];
  const key = apiKey();
  for (let tries = 1; ; tries++) {
    const { response, body } = await post(key, JSON.stringify({ query, variables }), call.signal);
    const errors = asList(body.errors).map(asObject);
    if (response.ok && errors.length === 0 && body.data) return parseAnswer("Linear", ANSWERS[name], body.data);
    const has = (wanted: string): boolean => errors.some(({ extensions }) => asObject(extensions).code === wanted);
    if (response.status === 401 || has("AUTHENTICATION_ERROR"))
      throw badInput("Linear does not accept LINEAR_API_KEY. Make a new personal API key in Linear's settings.");
    // Linear reports its rate limit with the status 400.
    if (response.status !== 429 && !has("RATELIMITED")) throw refusal(response, errors, key);
    const waitMs = rateLimitWait(response);
    const seconds = Math.ceil(waitMs / 1000);
    if (waitMs > MAX_WAIT_MS || tries === MAX_TRIES)
      throw new FleetError(`Linear's rate limit is used up. Try again in ${Math.ceil(seconds / 60) || 1} min.`);
    call.log?.(`Linear's rate limit is used up; waiting ${seconds} s`);
    await sleep(waitMs, call.signal);
  }
}

/** Returns the nodes of `first` and of every page after it. */
export async function allNodes<Node>(first: Page<Node>, next: (after: string) => Promise<Page<Node>>): Promise<Node[]> {
  const nodes = [...first.nodes];
  for (let { pageInfo } = first; pageInfo.hasNextPage && pageInfo.endCursor; ) {
    const page = await next(pageInfo.endCursor);
    nodes.push(...page.nodes);
    pageInfo = page.pageInfo;
  }
  return nodes;
}

function apiKey(): string {
  const key = process.env.LINEAR_API_KEY?.trim();
  if (!key) throw badInput("LINEAR_API_KEY is not set. Make a personal API key in Linear's settings, and export it.");
  // fetch would quote a bad header in its error.
  if (/[^ -~]/.test(key)) throw badInput("LINEAR_API_KEY holds a line break or another character that no key has.");
  return key;
}

async function post(
  key: string,
  body: string,
  signal?: AbortSignal,
): Promise<{ response: HttpResponse; body: JsonObject }> {
  try {
    const response = await httpRequest(process.env.FLEET_LINEAR_URL || ENDPOINT, {
      method: "POST",
      headers: { authorization: key, "content-type": "application/json" },
      body,
      redirect: "error",
      signal: signal ?? AbortSignal.timeout(TIMEOUT_MS),
    });
    return { response, body: parseObject(await response.text()) ?? {} };
  } catch (error) {
    const cause = (error as Error).cause ?? error;
    throw new FleetError(`Linear cannot be reached: ${oneLine(messageOf(cause) || `${codeOf(cause)}`)}`);
  }
}

function refusal({ status }: HttpResponse, [first]: JsonObject[], key: string): FleetError {
  const message = asText(first?.message);
  const said = asText(asObject(first?.extensions).userPresentableMessage) || message;
  const text = said ? `Linear says: ${oneLine(said.replaceAll(key, "…"))}` : `Linear gave no data (HTTP ${status}).`;
  return /^entity not found/i.test(message) ? notFound(text) : new FleetError(text);
}

/** Returns how long to wait. Requests and complexity have separate limits, whose resets are in milliseconds since 1970. */
function rateLimitWait({ headers }: HttpResponse): number {
  const retryAfter = Number.parseFloat(headers.get("retry-after") ?? "");
  if (retryAfter >= 0) return retryAfter * 1000;
  const limits = ["requests", "endpoint-requests", "complexity"];
  const spent = limits.filter((limit) => headers.get(`x-ratelimit-${limit}-remaining`) === "0");
  const ends = (spent.length > 0 ? spent : ["complexity"]).map(
    (limit) => Number(headers.get(`x-ratelimit-${limit}-reset`)) || Date.now() + 1000,
  );
  return Math.max(0, Math.max(...ends) - Date.now());
}
