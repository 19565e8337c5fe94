import { PROVIDERS } from "./catalog.ts";
import type { Environment } from "./provider.ts";

/**
 * Returns the environment without what an agent that runs `fleet` has set for its own session. A worker that inherited
 * those variables would take itself for a part of that session, and might look to it for its login.
 */
export const withoutCallingAgent = (env: Environment): Environment =>
  Object.values(PROVIDERS).reduce((rest, { cli }) => cli?.withoutSession(rest) ?? rest, env);
