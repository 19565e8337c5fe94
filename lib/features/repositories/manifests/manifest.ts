import { asList, asObject, asText, isObject, type JsonObject } from "../../../system/text/json.ts";

export interface Dependency {
  /** As its ecosystem compares names. */
  name: string;
  dev: boolean;
  /** Where it is said to be, from the manifest's folder. */
  path?: string;
  /** The path starts at the top of the workspace instead. */
  isInherited?: boolean;
}

export interface Manifest {
  /** What it publishes; empty where it has no name. */
  name: string;
  dependencies: Dependency[];
  /** Globs for the folders of its workspace, and, after `!`, for those that are not in it. */
  members: string[];
  /** Globs for folders in which any of its dependencies is looked for first. */
  sources?: string[];
}

/** Throws where the text is broken. `workspace` is the text of the manifest that has this one as a member. */
export type ManifestReader = (text: string, workspace?: string) => Manifest;

export const entriesOf = (value: unknown): [string, unknown][] => Object.entries(asObject(value));

export const textsOf = (value: unknown): string[] => asList(value).map(asText).filter(Boolean);

/** For a workspace of Cargo's or uv's. */
export const membersOf = ({ members, exclude }: JsonObject): string[] => [
  ...textsOf(members),
  ...textsOf(exclude).map((glob) => `!${glob}`),
];

export function jsonObject(text: string): JsonObject {
  const value: unknown = JSON.parse(text);
  if (!isObject(value)) throw new Error("it is not an object");
  return value;
}
