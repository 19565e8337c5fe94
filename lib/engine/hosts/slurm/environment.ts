// srun takes many of its options from variables, and an option on its command line wins over them.

/** These would filter our listings, or mark the job's processes as part of something on this machine. */
const NEVER_PASSED = /^(SQUEUE_|SCANCEL_|FLEET_(STEP|ATTEMPT)$|TMUX(_PANE)?$)/;

/** These would make the job something other than one quiet shell that the runner talks to through its input and output. */
const RESERVED =
  /^(SLURM|SRUN)_(LABELIO|UNBUFFEREDIO|STD(IN|OUT|ERR)MODE|INPUT|OUTPUT|ERROR|OPEN_MODE|PTY_\w+|DEBUG|SIGNAL|BCAST|SRUN_MULTI|MULTI|HOSTFILE|NTASKS\w*|NPROCS|NNODES|JOB_NUM_NODES|JOB_NAME)$/;

/** Slurm never sets these for a job, so they are the user's own inside one too. */
const ONLY_SET_BY_USERS =
  /^SLURM_(ACCOUNT|PARTITION|QOS|TIMELIMIT|RESERVATION|CONSTRAINT|CLUSTERS|WCKEY|GRES|GRES_FLAGS|EXCLUSIVE|BURST_BUFFER|DEPENDENCY|DELAY_BOOT|IMMEDIATE|REQ_SWITCH|WAIT4SWITCH|(TASK_)?(PRO|EPI)LOG|CONF\w*|JWT|SACK_\w+)$/;

/**
 * Returns the environment for Slurm's commands. If the operator works inside a job, the variables that describe it are
 * left out: they would make our job a step of it, or give ours its size.
 */
export function slurmEnvironment(): NodeJS.ProcessEnv {
  const isInJob = Boolean(process.env.SLURM_JOB_ID || process.env.SLURM_JOBID);
  const mayDescribeJob = (name: string): boolean =>
    isInJob && name.startsWith("SLURM_") && !ONLY_SET_BY_USERS.test(name);
  const isPassed = (name: string): boolean => !NEVER_PASSED.test(name) && !RESERVED.test(name) && !mayDescribeJob(name);
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => isPassed(name)));
}
