// What features may use of this folder.

export type { HostCheck } from "./kind.ts";
export { kindOf, traitsOf } from "./kinds.ts";
export { openRemoteShell, type RemoteShell, shellWords } from "./remote-shell.ts";
