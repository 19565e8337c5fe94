import { type Command, Option } from "commander";
import { remark } from "../../../interfaces/cli/output.ts";
import { idleAuditId, setAuditsEnabled } from "../audits.ts";
import { AUDIT_KINDS, type AuditKind } from "../items.ts";
import {
  chosenRepository,
  forAllRepositories,
  forOneRepository,
  type RepositoryOptions,
  show,
  statusFor,
  subcommand,
} from "./options.ts";
import { type RunOptions, runAndShow, withRunOptions } from "./run.ts";
import { auditLines, repositoryName } from "./views.ts";

export function addAuditCommands(backlog: Command): void {
  const audit = backlog.command("audit").description("Have read-only audits find tasks");
  const turn = (enabled: boolean) => async (options: RepositoryOptions) => {
    const changed = await setAuditsEnabled(await chosenRepository(options), enabled, remark);
    const state = enabled ? `on. The next is: ${changed.next}` : "off";
    show(options, changed, `Scheduled audits of ${repositoryName(changed.project)} are ${state}.`);
  };
  forOneRepository(subcommand(audit, "enable", "Let the schedule audit a project")).action(turn(true));
  forOneRepository(subcommand(audit, "disable", "Stop the scheduled audits of a project")).action(turn(false));
  forAllRepositories(subcommand(audit, "list", "List the audited projects")).action(
    async (options: RepositoryOptions) => {
      const { audits } = await statusFor(options);
      show(options, audits, ...auditLines(audits));
    },
  );
  withRunOptions(forOneRepository(subcommand(audit, "run", "Run a project's next audit now")))
    .addOption(new Option("--kind <kind>", "this audit, out of turn").choices(AUDIT_KINDS))
    .action(async (options: RunOptions & { kind?: AuditKind }) => {
      const id = await idleAuditId(await chosenRepository(options), remark);
      await runAndShow({ tasks: 0, goals: 0, audits: 1, ids: [id], auditKind: options.kind }, options);
    });
}
