import { asList, asObject, asText, isObject, type JsonObject } from "../../../system/text/json.ts";

export interface Dependency {
  /** The name, normalized as its package manager compares names. */
  name: string;
  dev: boolean;
  /** The folder that the manifest gives for it, relative to the manifest's own folder. */
  path?: string;
  /** Whether `path` is relative to the top of the workspace instead. */
  isInherited?: boolean;
}

export interface Manifest {
  /** The name of the package that it publishes, or empty if it has none. */
  name: string;
  dependencies: Dependency[];
  /** Globs for the members of its workspace. A glob that starts with `!` excludes folders. */
  members: string[];
  /** Globs for the folders that are searched first for any of its dependencies. */
  sources?: string[];
}

/** Throws if the text is invalid. `workspace` is the text of the manifest that has this one as a member. */
export type ManifestReader = (text: string, workspace?: string) => Manifest;

export const entriesOf = (value: unknown): [string, unknown][] => Object.entries(asObject(value));

export const textsOf = (value: unknown): string[] => asList(value).map(asText).filter(Boolean);

/** Returns the member globs of a Cargo or uv workspace. */
export const membersOf = ({ members, exclude }: JsonObject): string[] => [
  ...textsOf(members),
  ...textsOf(exclude).map((glob) => `!${glob}`),
];

export function jsonObject(text: string): JsonObject {
  const value: unknown = JSON.parse(text);
  if (!isObject(value)) throw new Error("it is not an object");
  return value;
}
