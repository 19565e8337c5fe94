import { Ajv, type ErrorObject, type Options } from "ajv";
import { Ajv2019 } from "ajv/dist/2019.js";
import { Ajv2020 } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import { asText, type JsonObject } from "../../system/text/json.ts";

// Checks results against a `result_schema`. Load this by `import()`, since ajv is large.

/** Returns one line for each way in which the value breaks the schema. */
export type CheckResult = (value: unknown) => string[];

/** Throws if the schema is not valid. `warn` hears of keywords that have no effect, which are often misspelt. */
export function compileResultSchema(schema: JsonObject, warn: (text: string) => void = () => {}): CheckResult {
  const logger = { log: warn, warn, error: warn } as Options["logger"];
  const options: Options = { allErrors: true, strict: false, strictSchema: "log", logger };
  const draft = asText(schema.$schema);
  const ajv =
    /2020/.test(draft) || "prefixItems" in schema
      ? new Ajv2020(options)
      : /2019/.test(draft)
        ? new Ajv2019(options)
        : new Ajv(options);
  formats.default(ajv);
  // Each class knows only its own draft's address, and an asynchronous check would pass everything.
  const { $schema: _draft, $async: _async, ...rules } = schema;
  const validate = ajv.compile(rules);
  return (value) => (validate(value) ? [] : (validate.errors ?? []).map(describeError));
}

function describeError({ instancePath, message, params }: ErrorObject): string {
  const detail = params.additionalProperty ?? params.allowedValues ?? params.allowedValue;
  return `${instancePath || "the result"} ${message}${detail === undefined ? "" : `: ${JSON.stringify(detail)}`}`;
}
