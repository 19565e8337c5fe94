import { type Context, Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { HTTPException } from "hono/http-exception";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import * as z from "zod";
import { mebibytes } from "../../engine/definition/schema/limits.ts";
import { Fleet } from "../../engine/fleet.ts";
import { badInput, codeOf, EXIT, FleetError } from "../../system/errors.ts";
import { describeFailure } from "../../system/fs/files.ts";
import type { Log } from "../../system/log.ts";
import { limitedCaller } from "../policy/callers.ts";
import { eventStream } from "./events.ts";
import { type Access, type Env, ownOriginOnly, refusal, signIn, tokenOnly } from "./guards.ts";
import type { LiveFleets } from "./live.ts";
import { openApiDocument } from "./openapi.ts";
import { asset, HEADERS, indexPage } from "./page.ts";
import type { Call, Route, ServerSettings } from "./route.ts";
import { allRoutes } from "./routes/index.ts";

const MAX_BODY_BYTES = 1 << 20;

/** A request passes through the handlers in order, so everything below `tokenOnly` needs the token. */
export function createApp(live: LiveFleets, settings: ServerSettings, access: Access): Hono<Env> {
  const routes = allRoutes(settings);
  const app = new Hono<Env>().onError(errorResponse);
  app.use((context, next) => {
    for (const [name, value] of Object.entries(HEADERS)) context.header(name, value);
    return next();
  });
  app.use(ownOriginOnly(access));
  app.get("/", signIn(access), indexPage);
  app.get("/:file", asset);
  app.get("/api/health", (context) => context.json({ status: "ok" }));

  app.use(tokenOnly(access));
  app.use((context, next) => {
    if (settings.isReadOnly && !["GET", "HEAD"].includes(context.req.method))
      throw refusal(403, "this server was started with --read-only.");
    return next();
  });
  app.use(bodyLimit({ maxSize: MAX_BODY_BYTES, onError: refuseBody }));
  app.get("/api/openapi.json", (context) => context.json(openApiDocument(routes)));
  app.get("/events", (context) => {
    // The second header keeps nginx from holding events back.
    const headers = { "Content-Type": "text/event-stream", "X-Accel-Buffering": "no" };
    return context.body(eventStream(live, settings.isReadOnly), 200, headers);
  });
  for (const route of routes) app.on(route.method, route.path, (context) => answer(route, context, live, settings));
  return app.notFound(({ req }) => {
    throw refusal(404, `there is no ${req.method} ${req.path}. /api/openapi.json lists the routes.`);
  });
}

function refuseBody(): never {
  throw refusal(413, `the body is larger than the limit of ${mebibytes(MAX_BODY_BYTES)}.`);
}

async function answer(
  route: Route,
  context: Context<Env>,
  live: LiveFleets,
  settings: ServerSettings,
): Promise<Response> {
  const { fleet = "", worker = "", project = "", question = "" }: Record<string, string> = context.req.param();
  const given = route.method === "GET" ? context.req.query() : parseBody(await context.req.text());
  const { data, error } = z.strictObject(route.input ?? {}).safeParse(given);
  if (error) throw badInput(error.issues.map(({ path, message }) => [...path, message].join(": ")).join("; "));
  const notes: string[] = [];
  const log: Log = (note) => notes.push(note);
  let opened: Fleet | undefined;
  const open = (): Fleet => (opened ??= new Fleet(live.rootOf(fleet)));
  const call: Call = {
    live,
    fleet: open,
    snapshot: () => open().snapshot(),
    id: worker,
    project,
    question,
    notes,
    log,
    caller: limitedCaller(settings, log),
  };
  return context.json(await route.run(call, data));
}

function parseBody(text: string): unknown {
  try {
    return JSON.parse(text || "{}");
  } catch {
    throw badInput("the body is not JSON.");
  }
}

function statusOf(error: Error): ContentfulStatusCode {
  if (error instanceof HTTPException) return error.status;
  if (!(error instanceof FleetError)) return 500;
  if (error.exitCode === EXIT.badInput) return codeOf(error) === "ENOENT" ? 404 : 400;
  return error.exitCode === EXIT.conflict ? 409 : 500;
}

function errorResponse(error: Error, context: Context): Response {
  const status = statusOf(error);
  return context.json(
    { error: describeFailure(error) },
    status,
    status === 401 ? { "WWW-Authenticate": "Bearer" } : {},
  );
}
