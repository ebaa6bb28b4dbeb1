// Estimates in bytes. They depend on content alone, so a source weighs the same after a restart.

const VALUE_BYTES = 48;
/** With its plan, the summary of the live object and its entry in the inventory. */
const OBJECT_BYTES = 4096;
/** In the listing of a commit, besides its path. */
const FILE_BYTES = 200;

/** Of parsed data, with its aliases expanded. */
export function dataWeight(
  { characters, values }: { characters: number; values: number },
  objects = 0,
): number {
  return characters + values * VALUE_BYTES + objects * OBJECT_BYTES;
}

export function fileWeight(path: string): number {
  return FILE_BYTES + path.length;
}
