import { cpSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect, type TestContext, vi } from "vitest";
import { packagePath } from "../../lib/system/package.ts";
import { setupHome } from "../model-server/setup.mjs";
import { journalOf, startRig } from "../support/rig.ts";
import { PINNED_CLIS } from "../support/scripted-model.ts";
import { clusterPath, isInCluster, whyNoCluster } from "./cluster.ts";
import type { RemoteMachine } from "./remote-machine.ts";
import { type SshHost, type SshHostOptions, startSshHost } from "./ssh-host.ts";

/**
 * Polls until `ask` returns the wanted value. It does not use `expect.poll`, which loses track of a concurrent test.
 */
export const expectSoon = (ask: () => unknown, wanted: unknown): Promise<void> =>
  vi.waitFor(async () => expect(await ask()).toEqual(wanted), { timeout: 60_000, interval: 500 });

export const expectNoProcess = (machine: RemoteMachine): Promise<void> => expectSoon(machine.processes, []);

/** The worker's entries of one type in the journal. */
export const entriesOf = (root: string, id: string, type: string) =>
  journalOf(root).filter((entry) => entry.worker === id && entry.type === type);

export const killRunner = (root: string, id: string) =>
  process.kill(entriesOf(root, id, "started").at(-1).runner.pid, "SIGKILL");

/** `startRig` with Slurm and SSH hosts. It takes the test's context, and so works in concurrent tests. */
export async function startClusterRig({ skip, onTestFinished }: TestContext, { realClis = false } = {}) {
  if (!isInCluster) skip(whyNoCluster() ?? "the test cluster did not start");
  const hosts: SshHost[] = [];
  // Hooks run last to first, so the hosts outlive the fleet.
  onTestFinished(async () => void (await Promise.all(hosts.map((host) => host.close()))));
  const rig = await startRig({ realClis, onFinished: onTestFinished });
  rig.env.SLURM_CONF = clusterPath("slurm.conf");

  /** The agents are on PATH, and have their login, only in a login shell. */
  function populateHome(disk: string, home: string): Record<string, string> {
    const system = [dirname(process.execPath), "/usr/bin", "/bin"];
    if (realClis) {
      const login = setupHome(disk, rig.env.ANTHROPIC_BASE_URL);
      return { ...login, HOME: home, TMPDIR: join(home, "tmp"), PATH: [PINNED_CLIS, ...system].join(delimiter) };
    }
    cpSync(join(rig.dir, "bin/claude"), join(disk, "bin/claude"));
    return { STAND_IN_SOCKET: "/run/shared.sock", PATH: [join(home, "bin"), ...system].join(delimiter) };
  }

  /**
   * Starts a host that cannot see the fleet, the repository, the state folder, the operator's home or the package's
   * programs.
   */
  async function sshHost(alias: string, traits: Partial<SshHostOptions> = {}): Promise<SshHost> {
    const programs = process.env.FLEET_BIN ? dirname(realpathSync(process.env.FLEET_BIN)) : packagePath("dist");
    const hidden = [rig.env.HOME, rig.dir, programs];
    const host = await startSshHost(alias, { hidden, populateHome, socket: rig.env.STAND_IN_SOCKET, ...traits });
    hosts.push(host);
    expect(await host.sh('for folder; do ls -A "$folder" 2>/dev/null || :; done', ...hidden)).toBe("");
    return host;
  }

  return { ...rig, sshHost };
}
