import { asObject, asText, type JsonObject } from "../../system/text/json.ts";
import type { OwnProvider } from "../definition/definition.ts";

// What pays for an agent's requests, as far as files and variables tell. It holds names, and never a secret.

export interface Payer {
  /** `ended` is a sign-in that its service no longer accepts. `unknown` is one that only the CLI can look at. */
  kind: "key" | "subscription" | "cloud" | "unknown" | "none" | "ended";
  /** The variable that holds the credential or selects the account. */
  variable: string | null;
  /** Worded to follow "paid by". For `none` and `ended` it says what is wrong instead. */
  source: string;
  /** The subscription that would pay without this key. */
  displaces?: string;
  /** How to get that subscription or a working login back. */
  fix?: string;
}

/** Everything that decides which login a CLI uses. */
export interface LoginContext {
  env: Readonly<Record<string, string | undefined>>;
  model: string | null;
  /** The folder whose settings the CLI obeys, or null if the project is not trusted. */
  trustedDir: string | null;
  /** The folder in which the CLI starts to look for a .env file. */
  dotenvDir: string;
}

export const NO_LOGIN: Payer = { kind: "none", variable: null, source: "not logged in" };

export const savedLogin = (kind: Payer["kind"], source: string): Payer => ({ kind, variable: null, source });

/** Returns the payer that a variable stands for, or undefined if it is empty or not set. */
export type VariableLookup = (name: string, kind?: Payer["kind"]) => Payer | undefined;

/** A file that sets variables, and their names. */
export type VariableFile = [path: string, names: string[]];

/** Looks in the environment, and then in the files, which never replace a variable that is set. */
export function lookupIn(env: LoginContext["env"], files: VariableFile[]): VariableLookup {
  return (variable, kind = "key") => {
    if (env[variable] !== undefined) return env[variable] ? { kind, variable, source: variable } : undefined;
    const [path] = files.find(([, names]) => names.includes(variable)) ?? [];
    return path === undefined ? undefined : { kind, variable, source: `${variable} in ${path}` };
  };
}

/** Returns the text at a path of keys in the first of the settings that has one, or "". */
export const firstSetting = (layers: JsonObject[], ...keys: string[]): string =>
  layers.map((layer) => asText(keys.reduce<unknown>((value, key) => asObject(value)[key], layer))).find(Boolean) ?? "";

export const canPay = ({ kind }: Payer): boolean => kind !== "none" && kind !== "ended";

export function describePayer(payer: Payer): string {
  if (!canPay(payer)) return payer.source;
  return `paid by ${payer.source}${payer.displaces ? `, and not by ${payer.displaces}` : ""}`;
}

/** Returns what pays for a user's own provider, given what its variables and the files show. A wrapper may change those. */
export function asOwnPayer(payer: Payer, own: OwnProvider | undefined): Payer {
  if (!own) return payer;
  const [program] = own.command;
  const isOwnVariable = payer.source === payer.variable && Object.hasOwn(own.env, payer.source);
  if (isOwnVariable) return { kind: payer.kind, variable: payer.variable, source: `${payer.source} in its "env"` };
  if (program === undefined) return payer;
  if (!canPay(payer)) return savedLogin("unknown", `the login that ${program} chooses`);
  return { ...payer, source: `${payer.source} (unless ${program} chooses another login)` };
}
