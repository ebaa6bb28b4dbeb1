import { objectAt, objectsAt, stringAt, stringsAt, type Json } from '../json/json.js';
import { fields, listOf, mapOf, STRING } from '../schema/schema.js';
import { isLabelKey, isLabelValue } from './names.js';
import type { StringMap } from './object.js';

export const LABEL_SELECTOR_SCHEMA = fields({
  matchLabels: mapOf(STRING),
  matchExpressions: listOf(fields({ key: STRING, operator: STRING, values: listOf(STRING) })),
});

interface Requirement {
  readonly key: string;
  readonly operator: string;
  readonly values: ReadonlySet<string>;
}

/** A Kubernetes label selector: all of its requirements must hold. */
export type LabelSelector = readonly Requirement[];

/** Reads a value that fits LABEL_SELECTOR_SCHEMA. */
export function readLabelSelector(selector: Json | undefined): LabelSelector {
  const labels = Object.entries(objectAt(selector, 'matchLabels') ?? {});
  return [
    ...labels.map(([key, value]) => ({ key, operator: 'In', values: new Set([stringAt(value) ?? '']) })),
    ...objectsAt(selector, 'matchExpressions').map((expression) => ({
      key: stringAt(expression, 'key') ?? '',
      operator: stringAt(expression, 'operator') ?? '',
      values: new Set(stringsAt(expression, 'values')),
    })),
  ];
}

/** Why Kubernetes would refuse the selector, if it would. */
export function labelSelectorFault(selector: LabelSelector): string | undefined {
  for (const { key, operator, values } of selector) {
    if (!isLabelKey(key)) return `"${key}" is not a valid label key`;
    if (operator === 'In' || operator === 'NotIn') {
      if (values.size === 0) return `the operator ${operator} needs values`;
    } else if (operator === 'Exists' || operator === 'DoesNotExist') {
      if (values.size > 0) return `the operator ${operator} takes no values`;
    } else {
      return `the operator "${operator}" is none of In, NotIn, Exists and DoesNotExist`;
    }
    const invalid = [...values].find((value) => !isLabelValue(value));
    if (invalid !== undefined) return `"${invalid}" is not a valid label value`;
  }
  return undefined;
}

export function matchesLabels(selector: LabelSelector, labels: StringMap = {}): boolean {
  return selector.every(({ key, operator, values }) => {
    const value = Object.hasOwn(labels, key) ? labels[key] : undefined;
    if (operator === 'Exists') return value !== undefined;
    if (operator === 'DoesNotExist') return value === undefined;
    return (value !== undefined && values.has(value)) === (operator === 'In');
  });
}
