// What features may use of this folder.

export { TMUX_INSTALL_LINE } from "./client.ts";
