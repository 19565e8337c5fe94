import type { Worker } from "../definition/definition.ts";
import { type Host, hostsOf, type RemoteHost } from "../definition/host.ts";
import type { HostKind, HostTraits } from "./kind.ts";
import { local } from "./local.ts";
import { slurm } from "./slurm/index.ts";
import { ssh } from "./ssh/index.ts";
import type { HostContext, Transport } from "./transport.ts";

const KINDS: { [Kind in RemoteHost["kind"]]: HostKind<Extract<RemoteHost, { kind: Kind }>> } = { ssh, slurm };

export const kindOf = (host: RemoteHost): HostKind<RemoteHost> => KINDS[host.kind];

export const traitsOf = (host: Host): HostTraits<Host> => (host.kind === "local" ? local : KINDS[host.kind]);

export const transportTo = (host: RemoteHost, context: HostContext): Transport => kindOf(host).transport(host, context);

/** Whether the host sees the files of this machine at the same paths. If not, it works on copies. */
export const sharesLocalDisk = (host: Host): boolean => traitsOf(host).ownDisk(host) === null;

/** Whether any host of the worker sees the files of this machine. If none does, they say nothing about the worker. */
export const mayUseLocalDisk = (worker: Worker): boolean => hostsOf(worker).some(sharesLocalDisk);
