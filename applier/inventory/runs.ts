import type { Phase } from '../../pkg/api/hooks.js';
import { isJsonObject, stringAt, valueAt } from '../../pkg/json/json.js';
import { tryParseJson } from '../../pkg/json/text.js';

const STATES = ['starting', 'running', 'succeeded', 'failed'] as const;

/** `sync` is for a Job that expires, which is applied with the rest of its commit. */
export type Occasion = Phase | 'sync';

/** The last time that an object was run. The record outlasts the object. */
export interface Run {
  readonly token: string;
  readonly state: (typeof STATES)[number];
  /** While it is starting, the object that must make way. Then its own. */
  readonly uid?: string;
  /** Of a failure. */
  readonly commit?: string;
  readonly reason?: string;
  /** The object was there before its first run, so no delete policy removes it. */
  readonly isKept?: true;
}

/** By `runName`. */
export type Runs = ReadonlyMap<string, Run>;

export const runName = (key: string, occasion: Occasion): string => `${occasion} ${key}`;
export const keyOfRun = (name: string): string => name.slice(name.indexOf(' ') + 1);

export function readRuns(annotation: string | undefined): Runs {
  const stored = tryParseJson(annotation);
  const runs = new Map<string, Run>();
  for (const [name, entry] of Object.entries(isJsonObject(stored) ? stored : {})) {
    const [token, uid, commit, reason] = ['token', 'uid', 'commit', 'reason'].map((field) =>
      stringAt(entry, field),
    );
    const state = STATES.find((known) => known === stringAt(entry, 'state'));
    const isKept = valueAt(entry, 'isKept') === true || undefined;
    if (token && state) runs.set(name, { token, state, uid, commit, reason, isKept });
  }
  return runs;
}

export function runsAnnotation(runs: Runs): string | undefined {
  return runs.size > 0 ? JSON.stringify(Object.fromEntries(runs)) : undefined;
}
