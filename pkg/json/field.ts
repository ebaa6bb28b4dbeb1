/** The keys and list indexes that lead to a value. */
export type Field = readonly (string | number)[];

/** For messages: `spec.containers[0].image`. */
export function describeField(field: Field): string {
  return field
    .map((step, index) => (typeof step === 'number' ? `[${step}]` : index ? `.${step}` : step))
    .join('');
}
