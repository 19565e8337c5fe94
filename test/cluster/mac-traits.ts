import { join } from "node:path";
import { put } from "../support/files.ts";

// What a Mac's sshd gives its sessions, as far as it matters for finding processes: no /proc and no setsid, bash as
// /bin/sh, an env without GNU's options, and a `ps -E` that hides the environment of the system's own programs.

const WITH_PROC = "/usr/bin/nsenter --mount=/run/proc/1/ns/mnt";

/** Of the programs in these tests, only Node does not come with a Mac. */
const PS = String.raw`#!/usr/bin/perl
my $wants_environment = grep { s/^(-\w*)E/$1/ } @ARGV;
open my $ps, "-|", qw(${WITH_PROC} /usr/bin/ps), @ARGV or die;
while (<$ps>) {
  chomp;
  my ($pid) = /(\d+)/;
  if ($wants_environment && readlink("/run/proc/$pid/exe") =~ m{/node$} && open my $file, "/run/proc/$pid/environ") {
    local $/;
    $_ .= " " . (<$file> =~ tr/\0\n/  /r);
  }
  print "$_\n";
}
`;

const LSOF = `#!/bin/sh\nexec ${WITH_PROC} /usr/bin/lsof "$@"\n`;

const ENV = `#!/bin/sh\ncase $1 in --?*) echo "env: illegal option" >&2; exit 1;; esac\nexec /usr/bin/env "$@"\n`;

/** Puts a Mac's tools into a folder that comes first on the PATH of a login shell. */
export function putMacTools(bin: string): void {
  for (const [name, script] of Object.entries({ ps: PS, lsof: LSOF, env: ENV })) put(join(bin, name), script, 0o755);
}

/** Words that run the command after them with a Mac's view of the machine. */
export const AS_ON_A_MAC = `unshare --mount bash -ec '
  mkdir -p /run/proc; mount --bind /proc /run/proc
  mount --bind /bin/bash "$(realpath /bin/sh)"; mount --bind /dev/null "$(command -v setsid)"
  mount -t tmpfs -o ro none /proc; exec "$@"' mac`;
