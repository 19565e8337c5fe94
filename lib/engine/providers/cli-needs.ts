import { join } from "node:path";
import type { CliNeeds, Mount } from "./confinement.ts";
import { firstDotenv } from "./dotenv.ts";
import { homeOf, namesIn } from "./files.ts";
import type { LoginContext } from "./payer.ts";
import type { Environment, RunRequest } from "./provider.ts";

// The parts from which each provider builds what its CLI needs in a sandbox.

/** What one login or one service needs. */
export interface Access {
  mounts?: Mount[];
  /** Regular expressions for whole names. */
  variables?: string[];
  endpoints?: (string | undefined)[];
}

export function combine(...parts: Access[]): CliNeeds {
  return {
    mounts: parts.flatMap(({ mounts = [] }) => mounts),
    variables: new RegExp(`^(?:${parts.flatMap(({ variables = [] }) => variables).join("|")})$`),
    endpoints: parts.flatMap(({ endpoints = [] }) => endpoints.flatMap((url) => url || [])),
  };
}

/** Keeps what can be the name of a variable. A settings file may have the key itself in that place. */
export const variableNames = (values: unknown[]): string[] =>
  values.filter((value): value is string => typeof value === "string" && /^\w+$/.test(value));

/** Instructions may import other files from the CLI's folder, and settings may name scripts there. */
const TEXTS_AND_SCRIPTS = /\.(md|sh|py|[cm]?js|ts)$|^(hooks|scripts|bin)$/;

/** Returns a folder in which nothing that is written is kept, and which shows only the user's set-up, read-only. */
export function setUpIn(dir: string, names: RegExp): Mount[] {
  const shown = namesIn(dir).filter((name) => names.test(name) || TEXTS_AND_SCRIPTS.test(name));
  return [
    { access: "scratch", path: dir, creates: true },
    ...shown.map((name): Mount => ({ access: "read", path: join(dir, name), isExact: true })),
  ];
}

export const loginAt = (path: string): Mount => ({ access: "write", path, isExact: true, isLogin: true });

export const keptFolder = (path: string, source = path): Mount => ({
  access: "write",
  path,
  source,
  creates: true,
  isExact: true,
});

/** Returns ~/.env, which Gemini CLI and Qwen Code load, unless that is a folder or sets nothing. */
export const dotenvInHome = (env: Environment): string[] =>
  firstDotenv([join(homeOf(env), ".env")]).flatMap(([path, names]) => (names.length > 0 ? path : []));

export const loginContextOf = ({ env, worker }: RunRequest): LoginContext => ({
  env,
  model: worker.model,
  trustedDir: worker.trust_project ? worker.cwd : null,
  dotenvDir: worker.cwd,
});
