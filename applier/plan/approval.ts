import type { Policy } from './situation.js';

/** Whether a commit may exceed the prune limit. */
export interface Approval {
  readonly isGiven: boolean;
  /** The text that would give it. */
  readonly wanted: string;
  /** For the inventory to record, as `lastApproved` of the next. */
  readonly record: string | undefined;
}

/**
 * Another directory, cluster name or set of chart values makes the same commit delete other objects. So a
 * commit's name approves only the variant that it is first used for, and any other has to be named in full.
 */
export function approvalOf(
  { approvedCommit: given = '', variant }: Policy,
  commit: string,
  lastApproved: string | undefined,
): Approval {
  const inFull = variant === undefined ? commit : `${commit}@${variant}`;
  const isUsedUp = variant !== undefined && lastApproved?.startsWith(`${commit}@`) && lastApproved !== inFull;
  const namesCommit = given === commit || (/^[0-9a-f]{7,}$/.test(given) && commit.startsWith(given));
  const isGiven = given === inFull || (namesCommit && !isUsedUp);
  return { isGiven, wanted: isUsedUp ? inFull : commit, record: isGiven ? inFull : lastApproved };
}
