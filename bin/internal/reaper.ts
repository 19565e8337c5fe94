import { readAssignment } from "../../lib/runner/assignment.ts";
import { reap } from "../../lib/runner/reaper.ts";

const assignment = readAssignment(process.argv[2] ?? "");
if (assignment) void reap(assignment).then(() => process.exit(0));
