import { nearest } from "../diagnostics/nearest.ts";
import type { Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { type Host, LOCAL, type SshHost } from "../host.ts";
import { HOST_KEYS, SLURM_KEYS, SSH_KEYS } from "../schema/host-keys.ts";
import { hostName } from "../schema/host-values.ts";
import { key, withDefaults } from "../schema/key.ts";
import { readMembers, readSection, readValue, type Section } from "./section.ts";
import { absolutePath } from "./settings.ts";
import { keySpanOf, type Node, nodeAt } from "./tree.ts";

export type Hosts = Record<string, Host>;

type HostSection = Section<typeof HOST_KEYS>;

const HOST_SPEC = { keys: HOST_KEYS, elsewhere: { 'under "slurm"': SLURM_KEYS } };
const SLURM_SPEC = { keys: SLURM_KEYS, elsewhere: { 'beside "slurm"': HOST_KEYS } };
const NAME = key(hostName, "", "");

/** Receives a host's `projects`. They are kept out of `Host`, which is pinned with each worker. */
type OnProjects = (host: string, projects: Node) => void;

const ignoreProjects =
  ({ warnings }: Problems): OnProjects =>
  (host, projects) => {
    const message = `"projects" of host ${quote(host)} has no effect in a fleet`;
    warnings.push({ at: keySpanOf(projects), message, hint: "it belongs in your own config.json" });
  };

/**
 * Reads a `hosts` object from a file in `folder`. An invalid host is reported but kept, so that the workers that name
 * it are not reported too.
 */
export function readHosts(
  object: Node | undefined,
  folder: string,
  problems: Problems,
  onProjects = ignoreProjects(problems),
): Hosts {
  return Object.fromEntries(
    readMembers(object, '"hosts"', problems).map(([written, node]) => {
      const subject = `the name of host ${quote(written)}`;
      const { value: name = written, errors } = readValue({ ...keySpanOf(node), literal: written }, subject, NAME);
      problems.errors.push(...errors);
      return [name, readHost(name, node, folder, problems, onProjects)];
    }),
  );
}

function readHost(name: string, node: Node, folder: string, problems: Problems, onProjects: OnProjects): Host {
  const owner = `host ${quote(name)}`;
  const section = readSection(node, owner, HOST_SPEC, problems);
  const { values, nodes } = section;
  const { max_concurrent = 0 } = values;
  if (nodes.projects) onProjects(name, nodes.projects);
  const refuse = (names: string[], why: string): void => {
    for (const [written, at] of Object.entries(nodes)) {
      if (names.includes(written)) problems.errors.push({ at: keySpanOf(at), message: `"${written}" ${why}` });
    }
  };
  if (name === LOCAL.name) {
    refuse(["ssh", "slurm", ...Object.keys(SSH_KEYS)], `cannot be set for ${owner}, which is this machine`);
    return { ...LOCAL, max_concurrent };
  }
  if (node.members) requireOneKind(section, node, owner, problems);
  if (!nodes.slurm || nodes.ssh) return sshHost(name, values, folder);
  refuse(Object.keys(SSH_KEYS), `is for SSH hosts, and ${owner} is on Slurm`);
  const slurm = readSection(nodes.slurm, `the "slurm" of ${owner}`, SLURM_SPEC, problems).values;
  return { kind: "slurm", name, max_concurrent, slurm: withDefaults(SLURM_KEYS, slurm) };
}

function requireOneKind({ nodes: { ssh, slurm } }: HostSection, node: Node, owner: string, { errors }: Problems): void {
  if (ssh && slurm) {
    errors.push({ at: keySpanOf(slurm), message: `${owner} has both "ssh" and "slurm"`, hint: "keep one of the two" });
  } else if (!ssh && !slurm) {
    const hint = 'add "ssh": "user@host", or "slurm": {}';
    errors.push({ at: keySpanOf(node), message: `${owner} has neither "ssh" nor "slurm"`, hint });
  }
}

function sshHost(name: string, values: HostSection["values"] = {}, folder = "/"): SshHost {
  const { ssh = name, max_concurrent = 0 } = values;
  const settings = withDefaults(SSH_KEYS, values);
  const ssh_config = settings.ssh_config && absolutePath(folder, settings.ssh_config);
  return { kind: "ssh", name, max_concurrent, ssh, ...settings, ssh_config };
}

/**
 * Returns a function that turns the names in a `host` setting into hosts, and reports likely typos. `at` is where the
 * setting, or the preset that supplies it, is written.
 */
export function hostResolver(defined: Hosts, problems: Problems): (names: string[], at: Node | undefined) => Host[] {
  const known = new Map(Object.entries({ [LOCAL.name]: LOCAL, ...defined }));
  const suggestions = new Map<string, string | undefined>();
  const checked = new Set<Node>();

  function reportTypo(name: string, at: Node): void {
    if (!suggestions.has(name)) suggestions.set(name, nearest(name, known.keys()));
    const guess = didYouMean(suggestions.get(name));
    if (!guess) return;
    const hint = `${guess} For an ssh alias of this name, define it under "hosts"`;
    problems.errors.push({ at, message: `there is no host ${quote(name)}`, hint });
  }

  return (names, at) => {
    if (at && !checked.has(at)) {
      checked.add(at);
      for (const [index, name] of names.entries()) if (!known.has(name)) reportTypo(name, nodeAt(at, [index]));
    }
    const hosts = [...new Set(names.length > 0 ? names : [LOCAL.name])].map((name) => known.get(name) ?? sshHost(name));
    return hosts.every(({ kind, max_concurrent }) => kind === "local" && max_concurrent === 0) ? [] : hosts;
  };
}
