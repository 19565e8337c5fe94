import type { FarHost } from "../definition/host.ts";
import type { HostCheck } from "./kind.ts";
import { kindOf } from "./kinds.ts";

export const checkHost = (host: FarHost, programs: string[]): Promise<HostCheck> => kindOf(host).check(host, programs);
