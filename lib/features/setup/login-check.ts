import type { Payer, Probe } from "../../engine/providers/index.ts";
import { asOwnPayer, canPay, describePayer, howToLogIn } from "../../engine/providers/index.ts";
import { messageOf } from "../../system/errors.ts";
import type { Check } from "./check.ts";
import type { NamedCli } from "./clis.ts";

/** Checks that the CLI has a login, and names what would pay for a worker in the current folder. */
export async function checkLogin(
  { name: provider, cli, own }: NamedCli,
  env: NodeJS.ProcessEnv,
  probe: Probe,
): Promise<Check> {
  const name = `${provider} login`;
  const warning = (
    detail: string,
    fix = howToLogIn({ provider: own?.extends ?? provider, own_provider: own }) ?? null,
  ): Check => ({
    name,
    status: "warning",
    detail,
    fix,
    variable: null,
  });
  let payer: Payer;
  try {
    payer = asOwnPayer(cli.payer({ env, model: null, trustedDir: null, dotenvDir: process.cwd() }), own);
  } catch (error) {
    return warning(messageOf(error), "make that file readable");
  }
  const isLoggedIn = (await cli.isLoggedIn?.(env, probe)) ?? canPay(payer);
  if (!isLoggedIn) return canPay(payer) ? warning("not logged in") : warning(payer.source, payer.fix);
  // The CLI may know a login that no file shows.
  if (!canPay(payer)) return { name, status: "ok", detail: "logged in", fix: null, variable: null };
  const check = { name, detail: `logged in, ${describePayer(payer)}`, variable: payer.variable };
  if (!payer.displaces) return { ...check, status: "ok", fix: null };
  return { ...check, status: "warning", fix: `to use the subscription, ${payer.fix}` };
}
