// The inspections' code that runs git. Each `import()` makes a bundle, and this way they share one.

export { committedFiles } from "./checks/committed-files.ts";
export { inspectIgnoredSource } from "./ignored-source.ts";
export { inspectOutsideWorkspace } from "./outside-workspace.ts";
