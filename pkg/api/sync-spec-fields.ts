// Reads single fields of a sync, by the dotted paths that its error messages use.
import { stringAt, type Json } from '../json/json.js';
import { parseDuration } from '../time/duration.js';

/** A rule that a RootSync or RepoSync breaks. Report it with `asKnvError(error, 1061)`. */
export class InvalidSyncError extends Error {}

export function invalid(message: string): never {
  throw new InvalidSyncError(message);
}

/** An empty string counts as absent, as it does throughout this API. */
export function textAt(object: Json | undefined, field: string): string | undefined {
  return stringAt(object, ...field.split('.')) || undefined;
}

export function requiredTextAt(object: Json, field: string, what: string): string {
  return textAt(object, field) ?? invalid(`${field} is empty. Set it to ${what}.`);
}

/** The first choice is the default. */
export function choiceAt<const T extends string>(object: Json, field: string, choices: readonly T[]): T {
  const value = textAt(object, field) ?? choices[0];
  return (
    choices.find((choice) => choice === value) ??
    invalid(`${field} is "${value ?? ''}". Use one of: ${choices.join(', ')}.`)
  );
}

/** Undefined also for zero, which Go clients write for a duration that was never set. */
export function durationAt(object: Json, field: string): number | undefined {
  const text = textAt(object, field) ?? '0';
  const ms = parseDuration(text);
  if (ms === undefined || ms < 0) invalid(`${field} is "${text}". Use a duration such as 30s, 5m or 1h30m.`);
  return ms || undefined;
}
