/** Digests of all that an attempt's result depends on. A DONE worker is stale if one of them would now differ. */
export interface Fingerprint {
  /** By name: `prompt`, `item`, `results`, `var <name>`, or a key of fleet.json. */
  parts: Record<string, string>;
  /** Of the results of its dependencies. */
  dependencies: string;
  /** Left out if it has no `inputs`, and until the attempt has ended. */
  inputs?: InputFiles;
}

export interface InputFiles {
  /** One digest of all the files that the worker did not change. */
  rest: string;
  /** The files that it changed, each with the digests that count as current. That of a missing file is "". */
  own: [path: string, digests: string[]][];
}
