import * as z from "zod/mini";
import { gh } from "../../../engine/git/index.ts";
import { FleetError } from "../../../system/errors.ts";
import { sleep } from "../../../system/process/process.ts";
import { localTime } from "../../../system/text/format.ts";
import { asText, parseObject } from "../../../system/text/json.ts";
import { oneLine } from "../../../system/text/text.ts";
import { parseAnswer } from "../answer.ts";

export interface Api {
  host: string;
  signal?: AbortSignal;
  log?(text: string): void;
}

interface Request {
  method?: "GET" | "POST" | "PATCH" | "DELETE";
  body?: object;
  /** The statuses that mean "there is no such thing", and are not errors. */
  absentOn?: number[];
}

interface Reply {
  status: number;
  /** The names are in lower case. */
  headers: Map<string, string>;
  text: string;
}

const RETRIES = 3;
const MAX_WAIT_MS = 120_000;
const MINUTE_MS = 60_000;

/** Returns the resource at `path`, or undefined if GitHub answers with a status in `absentOn`. */
export async function get<Schema extends z.ZodMiniType>(
  api: Api,
  path: string,
  schema: Schema,
  { absentOn }: Pick<Request, "absentOn"> = {},
): Promise<z.output<Schema> | undefined> {
  const reply = await send(api, path, { absentOn });
  return reply && parseAnswer("GitHub", schema, jsonOf(reply));
}

/** Returns the items on every page of the list at `path`. */
export async function getAll<Schema extends z.ZodMiniType>(
  api: Api,
  path: string,
  itemSchema: Schema,
  { filter, absentOn }: { filter?: Record<string, string>; absentOn?: number[] } = {},
): Promise<z.output<Schema>[]> {
  const items: z.output<Schema>[] = [];
  let query: string | undefined = `${new URLSearchParams({ ...filter, per_page: "100" })}`;
  while (query) {
    const reply: Reply | undefined = await send(api, `${path}?${query}`, { absentOn });
    if (!reply) break;
    items.push(...parseAnswer("GitHub", z.array(itemSchema), jsonOf(reply)));
    query = /<[^>?]*\?([^>]*)>;\s*rel="next"/.exec(reply.headers.get("link") ?? "")?.[1];
  }
  return items;
}

function jsonOf({ status, text }: Reply): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new FleetError(`GitHub's answer (HTTP ${status}) is not JSON: ${oneLine(text, 80)}`);
  }
}

/** Sends one request through `gh`. It waits for a rate limit that ends soon, and throws if GitHub refuses the request. */
export async function send(
  api: Api,
  path: string,
  { method = "GET", body, absentOn }: Request,
): Promise<Reply | undefined> {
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
    if (retry === RETRIES || waitMs > MAX_WAIT_MS)
      throw new FleetError(`GitHub's rate limit is reached. Try again after ${localTime(Date.now() + waitMs)}.`);
    api.log?.(`GitHub's rate limit is reached; waiting ${Math.ceil(waitMs / 1000)} s.`);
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

/** Returns how long to wait, by the rules in GitHub's documentation, or undefined if the refusal is not a rate limit. */
function rateLimitWait({ status, headers, text }: Reply, retry: number): number | undefined {
  if (status !== 403 && status !== 429) return undefined;
  const [after, reset] = [Number(headers.get("retry-after")), Number(headers.get("x-ratelimit-reset"))];
  if (after >= 0) return after * 1000;
  if (headers.get("x-ratelimit-remaining") === "0" && reset > 0) return Math.max(0, reset * 1000 - Date.now()) + 1000;
  return status === 429 || /rate limit/i.test(text) ? MINUTE_MS * 2 ** retry : undefined;
}
