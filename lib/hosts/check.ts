import type { FarHost } from "../definition/host.ts";
import { kindOf } from "./index.ts";
import type { Checked } from "./kind.ts";

export const checkHost = (host: FarHost, programs: string[]): Promise<Checked> => kindOf(host).check(host, programs);
