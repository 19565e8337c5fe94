// What features may use of this folder.

export { kindOf, traitsOf } from "./kinds.ts";
export { openRemoteShell, type RemoteShell, shellWords } from "./remote-shell.ts";
