import { gh } from "../../../engine/git/github/gh.ts";
import { FleetError } from "../../../system/errors.ts";
import { sleep } from "../../../system/process/process.ts";
import { localTime } from "../../../system/text/format.ts";
import { asList, asObject, asText, type JsonObject, parseObject } from "../../../system/text/json.ts";
import { oneLine } from "../../../system/text/text.ts";

export interface Api {
  host: string;
  signal?: AbortSignal;
  notify?(text: string): void;
}

interface Request {
  method?: "GET" | "POST" | "PATCH" | "DELETE";
  body?: object;
  /** Statuses that mean there is nothing, and are no error. */
  absentOn?: number[];
}

interface Reply {
  status: number;
  /** By lower-case name. */
  headers: Map<string, string>;
  text: string;
}

const RETRIES = 3;
const LONGEST_WAIT_MS = 120_000;
const MINUTE_MS = 60_000;

/** Undefined where it is absent. */
export async function one(api: Api, path: string, request: Request = {}): Promise<JsonObject | undefined> {
  const reply = await send(api, path, request);
  return reply && (parseObject(reply.text) ?? {});
}

/** Every page of a list. */
export async function all(api: Api, path: string, filter = {}, request: Request = {}): Promise<JsonObject[]> {
  const items: JsonObject[] = [];
  let query: string | undefined = `${new URLSearchParams({ ...filter, per_page: "100" })}`;
  while (query) {
    const reply: Reply | undefined = await send(api, `${path}?${query}`, request);
    if (!reply) break;
    items.push(...asList(JSON.parse(reply.text)).map(asObject));
    query = /<[^>?]*\?([^>]*)>;\s*rel="next"/.exec(reply.headers.get("link") ?? "")?.[1];
  }
  return items;
}

async function send(api: Api, path: string, { method = "GET", body, absentOn }: Request): Promise<Reply | undefined> {
  const args = [
    "api",
    path,
    "--hostname",
    api.host,
    "--method",
    method,
    "--include",
    ...(body ? ["--input", "-"] : []),
  ];
  const call = {
    input: JSON.stringify(body),
    signal: api.signal,
    isAnswer: (text: string) => /^HTTP\S+ [45]/.test(text),
  };
  for (let retry = 0; ; retry++) {
    const reply = parseReply(await gh(args, call));
    if (reply.status < 400) return reply;
    const waitMs = rateLimitWait(reply, retry);
    if (waitMs === undefined) {
      if (absentOn?.includes(reply.status)) return undefined;
      const reason = oneLine(asText(parseObject(reply.text)?.message)) || "no reason given";
      throw new FleetError(`GitHub answered ${reply.status} to ${method} ${path.split("?")[0]}: ${reason}`);
    }
    if (retry === RETRIES || waitMs > LONGEST_WAIT_MS)
      throw new FleetError(`GitHub's rate limit is reached. Try again after ${localTime(Date.now() + waitMs)}.`);
    api.notify?.(`GitHub's rate limit is reached; waiting ${Math.ceil(waitMs / 1000)} s.`);
    await sleep(waitMs, api.signal);
  }
}

function parseReply(output: string): Reply {
  const [head = ""] = output.split(/\r?\n\r?\n/, 1);
  const [first = "", ...lines] = head.split(/\r?\n/);
  const fields = lines.map((line): [string, string] => {
    const colon = line.indexOf(":");
    return [line.slice(0, colon).toLowerCase(), line.slice(colon + 1).trim()];
  });
  return { status: Number(first.split(" ")[1]), headers: new Map(fields), text: output.slice(head.length).trim() };
}

/** In the order that GitHub documents. Undefined where the refusal is no rate limit. */
function rateLimitWait({ status, headers, text }: Reply, retry: number): number | undefined {
  if (status !== 403 && status !== 429) return undefined;
  const [after, reset] = [Number(headers.get("retry-after")), Number(headers.get("x-ratelimit-reset"))];
  if (after >= 0) return after * 1000;
  if (headers.get("x-ratelimit-remaining") === "0" && reset > 0) return Math.max(0, reset * 1000 - Date.now()) + 1000;
  return status === 429 || /rate limit/i.test(text) ? MINUTE_MS * 2 ** retry : undefined;
}
