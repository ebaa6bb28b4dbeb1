import type { KubeObject } from '../../pkg/api/object.js';
import { objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';

export interface Health {
  readonly status: 'Current' | 'InProgress' | 'Failed' | 'Terminating';
  /** The reason of the condition that decided it. */
  readonly reason?: string;
  readonly message?: string;
}

/** Why a pod does not run. */
export interface Trouble {
  readonly reason: string;
  readonly message: string;
}

export const CURRENT: Health = { status: 'Current' };

export function inProgress(message: string): Health {
  return { status: 'InProgress', message };
}

/** A verdict in the words of the condition behind it. */
export function explained(status: Health['status'], condition: JsonObject): Health {
  const reason = stringAt(condition, 'reason');
  return { status, reason, message: (stringAt(condition, 'message') || reason)?.slice(0, 500) };
}

export function shortened(text: string, longest = 500): string {
  return text.length > longest ? `${text.slice(0, longest)}...` : text;
}

export function conditionOf(object: KubeObject, type: string): JsonObject | undefined {
  return objectsAt(object, 'status', 'conditions').find((condition) => condition.type === type);
}
