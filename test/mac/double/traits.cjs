// Makes this Node process see a Mac: no /proc, and a `ps` that hides the environment of the system's own programs. With
// IN_SEATBELT set it is also in a sandbox, which refuses `ps`, signals to other processes and writing to named pipes.
const childProcess = require("node:child_process");
const fs = require("node:fs");
const { syncBuiltinESMExports } = require("node:module");

const { spawnSync } = childProcess;
const { readlinkSync, statSync } = fs;
const kill = process.kill.bind(process);

const failure = (code, subject) => Object.assign(new Error(`${code}: ${subject}`), { code });
const isInSandbox = () => Boolean(process.env.IN_SEATBELT);
const isInProc = (path) => /^\/proc(\/|$)/.test(`${path}`);

function hideProc() {
  for (const name of [
    "existsSync",
    "readFileSync",
    "readdirSync",
    "readlinkSync",
    "statSync",
    "lstatSync",
    "openSync",
  ]) {
    const real = fs[name];
    fs[name] = (path, ...rest) => real(isInProc(path) ? `/no${path}` : path, ...rest);
  }
}

function isSystemProgram(pid) {
  try {
    return /^(\/usr)?\/s?bin\/(?!node$|tmux$)/.test(readlinkSync(`/proc/${pid}/exe`));
  } catch {
    return true;
  }
}

/** Runs Linux's `ps`, where the Mac's -E is `e`, once for each process with and once without its environment. */
function ps(args, options) {
  if (isInSandbox()) return { error: failure("EPERM", "spawnSync /bin/ps"), status: null, signal: null };
  if (!args.includes("-E")) return spawnSync("/bin/ps", args, options);
  const rest = args.filter((arg) => arg !== "-E");
  const full = spawnSync("/bin/ps", ["e", ...rest], options);
  const plain = spawnSync("/bin/ps", rest, options).stdout.split("\n");
  const pidOf = (line) => Number.parseInt(args.includes("-p") ? args[args.indexOf("-p") + 1] : line, 10);
  const withoutEnvironment = new Map(plain.filter(Boolean).map((line) => [pidOf(line), line]));
  const shown = (line) => (line && isSystemProgram(pidOf(line)) ? (withoutEnvironment.get(pidOf(line)) ?? "") : line);
  return { ...full, stdout: full.stdout.split("\n").map(shown).join("\n") };
}

function replacePs() {
  const { execFileSync } = childProcess;
  childProcess.spawnSync = (program, ...rest) => (program === "/bin/ps" ? ps(...rest) : spawnSync(program, ...rest));
  childProcess.execFileSync = (program, ...rest) => {
    if (program !== "/bin/ps") return execFileSync(program, ...rest);
    const { error, status, stdout } = ps(...rest);
    if (status !== 0) throw error ?? Object.assign(new Error("ps failed"), { status });
    return stdout;
  };
}

function addSandbox() {
  process.kill = (pid, signal) => {
    if (!isInSandbox() || pid === process.pid) return kill(pid, signal);
    kill(pid, 0);
    throw failure("EPERM", "kill");
  };
  const { openSync } = fs;
  fs.openSync = (path, ...rest) => {
    if (isInSandbox() && statSync(path, { throwIfNoEntry: false })?.isFIFO()) throw failure("EPERM", path);
    return openSync(path, ...rest);
  };
}

/** `node` is the script that starts Node with this double, so that every process that this one starts has it too. */
exports.becomeMac = (node) => {
  Object.defineProperty(process, "platform", { value: "darwin" });
  process.execPath = node;
  hideProc();
  replacePs();
  addSandbox();
  syncBuiltinESMExports();
};
