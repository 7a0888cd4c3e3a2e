// Decides which of the files that are opened together are run, and which are left to a file that names them.

export interface Plan {
  run: string[];
  /** Each file that is not run by itself, and a file that names it. */
  leftTo: Map<string, string>;
}

/** `named` has, for each file, the files that it uses, extends or loads. Of a cycle, the first file is run. */
export function planOpening(named: Map<string, string[]>): Plan {
  const files = [...named.keys()];
  const plan: Plan = { run: [], leftTo: new Map() };
  const isPlanned = (file: string) => plan.run.includes(file) || plan.leftTo.has(file);
  const reachFrom = (file: string) => {
    for (const other of named.get(file) ?? []) {
      if (!named.has(other) || isPlanned(other)) continue;
      plan.leftTo.set(other, file);
      reachFrom(other);
    }
  };
  const isNamed = (file: string) => files.some((other) => other !== file && named.get(other)?.includes(file));
  for (const file of [...files.filter((file) => !isNamed(file)), ...files]) {
    if (isPlanned(file)) continue;
    plan.run.push(file);
    reachFrom(file);
  }
  return plan;
}
