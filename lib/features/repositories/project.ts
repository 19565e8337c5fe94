/** A folder of the user's that can be asked a question. */
export interface Project {
  /**
   * No two known projects share it. It is the folder's name, after as many of its parents as it takes to tell it from others on
   * its host, and after `host:` where it is on another machine.
   */
  name: string;
  /** Absolute and real, on its host. */
  path: string;
  /** Its name in the user's config. Null is this machine. */
  host: string | null;
}
