import type { FarHost } from "../definition/host.ts";
import type { Checked } from "./kind.ts";
import { kindOf } from "./kinds.ts";

export const checkHost = (host: FarHost, programs: string[]): Promise<Checked> => kindOf(host).check(host, programs);
