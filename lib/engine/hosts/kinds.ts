import type { FarHost } from "../definition/host.ts";
import type { HostKind } from "./kind.ts";
import type { Transport, Visit } from "./route.ts";
import { slurm } from "./slurm/index.ts";
import { ssh } from "./ssh/index.ts";

const KINDS: { [Kind in FarHost["kind"]]: HostKind<Extract<FarHost, { kind: Kind }>> } = { ssh, slurm };

export const kindOf = (host: FarHost): HostKind<FarHost> => KINDS[host.kind];

export const transportTo = (host: FarHost, context: Visit): Transport => kindOf(host).transport(host, context);
