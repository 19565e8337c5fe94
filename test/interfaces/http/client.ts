import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import * as z from "zod";
import { allRoutes } from "../../../lib/interfaces/http/routes/index.ts";
import { EVENTS } from "../../../lib/interfaces/http/shapes/status.ts";
import { serve } from "../../support/browser.ts";
import type { Rig } from "../../support/rig.ts";

const ROUTES = allRoutes({ cwd: "/", maxBudgetUsd: 5, isReadOnly: false });

const routeOf = (method: string, path: string) =>
  ROUTES.find(
    (route) => route.method === method && new RegExp(`^${route.path.replace(/:\w+/g, "[^/]+")}(\\?|$)`).test(path),
  );

/** A client of a new `fleet serve`. Every answer and event is checked against the schema that OpenAPI gives for it. */
export async function startServer(rig: Rig, ...args: string[]) {
  const { server, link, origin } = await serve(rig, ...args);
  const token = new URL(link).searchParams.get("token") as string;
  const authorized = { Authorization: `Bearer ${token}` };

  async function open(method: string, path: string, headers: Record<string, string>, body?: string) {
    const sent = request(origin, { method, path, headers, agent: false });
    onTestFinished(() => void sent.destroy());
    sent.on("error", () => {});
    const [response] = await once(sent.end(body), "response");
    return response as IncomingMessage;
  }

  async function send(method: string, path: string, headers: Record<string, string> = authorized, body?: unknown) {
    const response = await open(method, path, headers, typeof body === "string" ? body : JSON.stringify(body));
    const content = await text(response);
    const json = response.headers["content-type"]?.includes("json") ? JSON.parse(content) : undefined;
    const route = routeOf(method, path);
    if (route && response.statusCode === 200) z.parse(route.output, json);
    return { status: response.statusCode, headers: response.headers, content, json };
  }

  async function ok(method: string, path: string, body?: unknown) {
    const { status, content, json } = await send(method, path, authorized, body);
    expect(status, content).toBe(200);
    return json;
  }

  return {
    ...{ server, link, origin, token, authorized, open, send },
    get: (path: string) => ok("GET", path),
    post: (path: string, body?: unknown) => ok("POST", path, body),
    put: (path: string, body?: unknown) => ok("PUT", path, body),

    /** Returns the status and the error message, such as `400 the body is not JSON.` */
    async refusal(method: string, path: string, body?: unknown) {
      const { status, json } = await send(method, path, authorized, body);
      return `${status} ${json.error}`;
    },

    /** Returns the next matching event of that name, and skips the others. */
    async events() {
      const response = await open("GET", "/events", authorized);
      const lines = createInterface(response)
        .on("error", () => {})
        [Symbol.asyncIterator]();
      return async (name: keyof typeof EVENTS, fits: (data) => unknown = () => true) => {
        for (;;) {
          const [event, data] = [await lines.next(), await lines.next(), await lines.next()];
          const seen = event.value.replace("event: ", "");
          const payload = JSON.parse(data.value.replace("data: ", ""));
          EVENTS[seen].parse(payload);
          if (seen === name && fits(payload)) return payload;
        }
      };
    },
  };
}
