import * as z from "zod/mini";
import type { ProviderCatalog } from "../definition.ts";
import { type KeysOf, key } from "./key.ts";
import { choice, HINT_SEPARATOR, listOf, text, variables } from "./values.ts";

export const PROVIDER_NAME = /^[A-Za-z][\w-]{0,31}$/;

const critical = { critical: true };

const command = listOf(text).check(
  z.refine(([program]) => Boolean(program?.trim()), { error: "must start with a program", abort: true }),
  z.refine(([program = ""]) => /^(~?\/|[^/]*$)/.test(program), {
    error: `must not be a relative path, which would be looked for in each worker's folder${HINT_SEPARATOR}use a name on PATH, or start with / or ~/`,
    abort: true,
  }),
  z.refine(
    ([program = ""]) => !/^[^/]*\s|\s-/.test(program),
    `is not run by a shell${HINT_SEPARATOR}write a list, such as ["npx", "my-fork"]`,
  ),
);

/** A workspace puts folders of its own on a worker's PATH, which this would remove. */
const env = variables.check(
  z.refine((given) => !("PATH" in given), `cannot set PATH${HINT_SEPARATOR}give the program's whole path in "command"`),
);

type ProviderKeys = KeysOf<{ extends: string | null; command: string[]; env: Record<string, string> }>;

/** The keys of an entry of `providers` in the user's config. */
export const providerKeys = (builtIn: ProviderCatalog): ProviderKeys => ({
  extends: key(
    choice(Object.keys(builtIn).filter((name) => builtIn[name]?.isAgent)),
    null,
    "The built-in provider whose flags and output it has.",
    critical,
  ),
  command: key(command, [], "The program and its first arguments. Default: that provider's own.", critical),
  env: key(env, {}, "Variables for the CLI alone. They stay out of the fleet's folder.", critical),
});
