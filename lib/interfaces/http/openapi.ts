import * as z from "zod";
import { packageVersion } from "../../system/package.ts";
import type { JsonObject } from "../../system/text/json.ts";
import type { Route } from "./route.ts";
import { EVENTS } from "./shapes/status.ts";

const health = z.object({ status: z.literal("ok") });

const failure = z.object({ error: z.string() }).meta({ id: "Failure" });

const PATH_PARAMETERS: Record<string, string> = {
  fleet: "A fleet's name, or its `fleet_root`.",
  project: "A project's name.",
  question: "A question's id.",
  worker: "A worker's id.",
};

export function openApiDocument(routes: Route[]): JsonObject {
  const schemas: JsonObject = {};

  /** Named schemas go to `components`, where all routes share them. */
  function jsonSchema(schema: z.ZodType): JsonObject {
    // Inside an array, zod writes a named schema as a reference, which is what is wanted here.
    const text = JSON.stringify(z.toJSONSchema(z.array(schema), { io: "input" }));
    const { items, $defs } = JSON.parse(text.replaceAll("#/$defs/", "#/components/schemas/"));
    Object.assign(schemas, $defs);
    return items;
  }
  const content = (schema: z.ZodType): JsonObject => ({ "application/json": { schema: jsonSchema(schema) } });
  const responses = (ok: JsonObject): JsonObject => ({
    200: { description: "Success", content: ok },
    default: { description: "400, 401, 403, 404, 409, 413 or 500", content: content(failure) },
  });

  function operation({ method, path, summary, input = {}, output }: Route): JsonObject {
    const inPath = Object.entries(PATH_PARAMETERS)
      .filter(([name]) => path.includes(`:${name}`))
      .map(([name, description]) => ({ name, in: "path", required: true, description, schema: { type: "string" } }));
    const fields = Object.entries(input) as [string, z.ZodType][];
    const isRequired = (schema: z.ZodType): boolean => !schema.safeParse(undefined).success;
    const inQuery = fields.map(([name, schema]) => ({
      name,
      in: "query",
      required: isRequired(schema),
      schema: jsonSchema(schema),
    }));
    const requestBody = { required: inQuery.some(({ required }) => required), content: content(z.strictObject(input)) };
    return {
      summary,
      parameters: method === "GET" ? [...inPath, ...inQuery] : inPath,
      ...(method !== "GET" && fields.length > 0 && { requestBody }),
      responses: responses(content(output)),
    };
  }

  const events = Object.entries(EVENTS).map(([name, data]) => z.object({ event: z.literal(name), data }));
  const stream = { "text/event-stream": { schema: jsonSchema(z.array(z.union(events))) } };
  const paths: Record<string, JsonObject> = {
    "/api/health": {
      get: { summary: "Whether the server is up", security: [], responses: responses(content(health)) },
    },
    "/events": { get: { summary: "A snapshot, and then what changes", responses: responses(stream) } },
  };
  for (const route of routes) {
    const path = route.path.replace(/:(\w+)/g, "{$1}");
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operation(route) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "fleet serve", version: packageVersion() },
    security: [{ token: [] }],
    paths,
    components: { schemas, securitySchemes: { token: { type: "http", scheme: "bearer" } } },
  };
}
