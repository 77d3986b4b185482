/**
 * Puts each name after those it refers to. A cycle is reported once, as the path around it.
 * It keeps its own stack, since a chain of references may be thousands long.
 */
export function dependencyOrder(
  references: ReadonlyMap<string, readonly string[]>,
  onCycle: (path: string[]) => void,
): string[] {
  const ordered = new Set<string>();
  const inReportedCycle = new Set<string>();
  for (const root of references.keys()) {
    const path = [{ name: root, next: 0 }];
    const depthOf = new Map([[root, 0]]);
    while (path.length > 0) {
      const step = path[path.length - 1];
      const target = ordered.has(step.name) ? undefined : references.get(step.name)?.[step.next++];
      if (target === undefined) {
        ordered.add(step.name);
        depthOf.delete(step.name);
        path.pop();
      } else if (!depthOf.has(target)) {
        if (references.has(target)) depthOf.set(target, path.push({ name: target, next: 0 }) - 1);
      } else if (!inReportedCycle.has(target)) {
        const cycle = path.slice(depthOf.get(target)).map(({ name }) => name);
        for (const name of cycle) inReportedCycle.add(name);
        onCycle([...cycle, target]);
      }
    }
  }
  return [...ordered];
}
