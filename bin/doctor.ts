import { doctorCommand } from "../lib/features/setup/cli/doctor.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(doctorCommand());
