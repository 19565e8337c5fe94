import { which } from "../../system/process/which.ts";
import { obstacleToBubblewrap } from "../confine/bubblewrap.ts";
import type { HostTraits } from "./kind.ts";

/** This machine. The runner starts agents on it directly, so it needs no transport. */
export const local: HostTraits<unknown> = {
  ownDisk: () => null,
  clients: { programs: [], advice: "" },
  requiredPrograms: [],
  location: () => "this machine",
  check: async (_host, programs) => ({
    problem: null,
    missing: programs.filter((program) => !which(program, process.env.PATH)),
    confinement: { obstacle: obstacleToBubblewrap() },
  }),
};
