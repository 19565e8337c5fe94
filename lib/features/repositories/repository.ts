/** One of the user's repositories, which commands and JSON call a project. It is a folder, and need not be under git. */
export interface Repository {
  /**
   * A unique name, such as `api`, `code/api` or `box:api`. It is the folder's name, with as many parent folders as it takes to
   * tell it from the others on its host, and with `host:` in front if it is on another machine.
   */
  name: string;
  /** The absolute path on its host, with links resolved. */
  path: string;
  /** The host's name in the user's config, or null for this machine. */
  host: string | null;
}
