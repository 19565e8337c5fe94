/** What a type of worker may do besides reading. No type grants sub-agents, though a worker's `tools` can. */
export interface Rights {
  create: boolean;
  edit: boolean;
  shell: boolean;
  web: boolean;
}

export const RIGHTS = {
  "read-only": { create: false, edit: false, shell: false, web: false },
  reviewer: { create: true, edit: false, shell: false, web: false },
  research: { create: true, edit: false, shell: false, web: true },
  write: { create: true, edit: true, shell: false, web: false },
  orchestrator: { create: true, edit: false, shell: true, web: false },
  "code-run": { create: true, edit: true, shell: true, web: false },
} as const satisfies Record<string, Rights>;

export type WorkerType = keyof typeof RIGHTS;

export const WORKER_TYPES = Object.keys(RIGHTS) as WorkerType[];

export function mayChangeFiles({ type, command }: { type: keyof typeof RIGHTS; command: unknown }): boolean {
  const { create, edit, shell } = RIGHTS[type];
  return create || edit || shell || command !== null;
}
