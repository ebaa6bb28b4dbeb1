import { expect, test } from '@jest/globals';
import { ApiError } from '../../pkg/kube/api-error.js';
import { immutableFieldsIn } from './immutable.js';

const refusal = (...messages) =>
  new ApiError(422, { details: { causes: messages.map((message) => ({ field: 'spec', message })) } });

test.each([
  'Invalid value: {"a":"b"}: field is immutable',
  'Forbidden: field is immutable when `immutable` is set',
  'Invalid value: ["127.96.0.9"]: may not change once set',
  'Invalid value: {"Kind":"Role"}: cannot change roleRef',
  "Forbidden: updates to statefulset spec for fields other than 'replicas' are forbidden",
  'Forbidden: pod updates may not change fields other than `spec.containers[*].image`',
])('"%s" is about an immutable field', (message) => {
  expect(immutableFieldsIn(refusal(message))).toEqual(['spec']);
});

test.each([
  [[]],
  [['Invalid value: "immutable": must be a number']],
  [['Forbidden: field can not be less than previous value']],
  [['Invalid value: 1: field is immutable', 'Required value']],
])('%j is no reason to delete', (messages) => {
  expect(immutableFieldsIn(refusal(...messages))).toBeUndefined();
});
