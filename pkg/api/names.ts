/** The rules that Kubernetes has for names. */

const DNS_LABEL = /^[a-z\d](?:[-a-z\d]*[a-z\d])?$/;
const LABEL_WORD = /^[A-Za-z\d](?:[-\w.]*[A-Za-z\d])?$/;

export function isDnsLabel(name: string): boolean {
  return name.length <= 63 && DNS_LABEL.test(name);
}

export function isDnsSubdomain(name: string): boolean {
  return name.length <= 253 && name.split('.').every((part) => DNS_LABEL.test(part));
}

/** Also the rule for an annotation's key. */
export function isLabelKey(key: string): boolean {
  const slash = key.indexOf('/');
  const name = key.slice(slash + 1);
  return name !== '' && isLabelValue(name) && (slash < 0 || isDnsSubdomain(key.slice(0, slash)));
}

export function isLabelValue(value: string): boolean {
  return value === '' || (value.length <= 63 && LABEL_WORD.test(value));
}
