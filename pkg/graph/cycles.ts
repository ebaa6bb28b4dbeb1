/**
 * The groups of nodes that lead back to each other (Tarjan's strongly connected components).
 * It keeps its own stack, since a source can chain more objects than the call stack holds.
 */
export function findCycles<T>(nodes: Iterable<T>, edgesOf: (node: T) => readonly T[]): T[][] {
  interface Visit {
    readonly node: T;
    readonly index: number;
    readonly edges: readonly T[];
    nextEdge: number;
    lowest: number;
    open: boolean;
  }
  const visits = new Map<T, Visit>();
  const path: Visit[] = [];
  const open: Visit[] = [];
  const cycles: T[][] = [];

  const enter = (node: T): void => {
    const visit = {
      node,
      index: visits.size,
      edges: edgesOf(node),
      nextEdge: 0,
      lowest: visits.size,
      open: true,
    };
    visits.set(node, visit);
    path.push(visit);
    open.push(visit);
  };

  const leave = (visit: Visit): void => {
    path.pop();
    const parent = path.at(-1);
    if (parent) parent.lowest = Math.min(parent.lowest, visit.lowest);
    if (visit.lowest !== visit.index) return;
    const members = open.splice(open.lastIndexOf(visit));
    for (const member of members) member.open = false;
    if (members.length > 1 || visit.edges.includes(visit.node)) cycles.push(members.map(({ node }) => node));
  };

  for (const start of nodes) {
    if (!visits.has(start)) enter(start);
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      const next = visit.edges[visit.nextEdge++];
      if (next === undefined) {
        leave(visit);
        continue;
      }
      const seen = visits.get(next);
      if (!seen) enter(next);
      else if (seen.open) visit.lowest = Math.min(visit.lowest, seen.index);
    }
  }
  return cycles;
}
