import { expect, test } from '@jest/globals';
import { brokenRules } from './reference-rules.js';
import { referencesIn, referentKeys } from './references.js';

const object = (kind, spec, group = 'any.cnrm.cloud.google.com') => ({
  apiVersion: `${group}/v1beta1`,
  kind,
  metadata: { name: 'a', namespace: 'shop' },
  spec,
});
const faults = (...args) => brokenRules(referencesIn(object(...args))).map(({ message }) => message);

test.each([
  ['PubSubSubscription', { topicRef: { name: 'a', namespace: 'b' } }],
  ['PubSubSubscription', { topicRef: { external: 'a', name: '' } }],
  ['RunJob', { projectRef: { kind: 'Project', external: 'a' } }],
  ['DNSRecordSet', { rrdatasRefs: [{ kind: 'ComputeAddress', name: 'a' }, { name: 'a' }] }],
  ['IAMPolicyMember', { resourceRef: { kind: 'Project' } }],
  [
    'IAMPolicy',
    { resourceRef: { apiVersion: 'resourcemanager.cnrm.cloud.google.com/v1beta1', kind: 'Project' } },
  ],
  ['Folder', { organizationRef: { external: '123' } }],
  ['SQLUser', { password: { valueFrom: { secretKeyRef: { name: 'a', key: 'b' } } } }],
  ['IAMPolicyMember', { memberFrom: { bigQueryConnectionConnectionRef: { name: 'a', type: 'cloudSQL' } } }],
  ['RunService', { secretKeyRef: { secretRef: { name: 'a' }, versionRef: { external: 'latest' } } }],
  [
    'IAPSettings',
    { computeServiceRef: { projectRef: { name: 'a' }, region: 'b', serviceRef: { external: 'c' } } },
  ],
  ['APIHubAPI', { attributeRefs: [{ attributeRef: { name: 'a' } }, { attributeRef: { external: 'b' } }] }],
  ['DataplexAspectType', { metadataTemplate: { typeRef: 'a' } }],
  [
    'BinaryAuthorizationPlatformPolicy',
    { kubernetesServiceAccountRef: { kind: 'ServiceAccount', uid: 'a' } },
  ],
  ['ComputeRouterNAT', { natIps: [{ external: '192.0.2.1' }, { external: '192.0.2.2' }] }],
  ['Novel', { thingRef: { selector: 'a' }, otherRef: null, things: [{ name: 'a', external: 'b' }] }],
  ['Widget', { topicRef: {} }, 'example.com'],
])('%s with %j passes', (...args) => {
  expect(faults(...args)).toEqual([]);
});

test.each([
  ['Any', { aRef: { name: 'a', external: 'b' } }, 'spec.aRef has both'],
  ['Any', { a: [{ bRef: {} }] }, 'spec.a[0].bRef has neither'],
  ['Any', { resourceRef: { kind: 'Project' } }, 'spec.resourceRef has neither'],
  ['Any', { aRef: { external: 'a', namespace: 'b' } }, 'spec.aRef has a namespace'],
  ['Any', { aRef: { bRef: { namespace: 'b' } } }, 'spec.aRef.bRef has neither'],
  ['Any', { aRefs: [{ name: 'a' }, { external: 'b' }] }, 'spec.aRefs mixes'],
  ['Any', { aRefs: [{ external: 'a' }, { external: 'b' }, { external: 'a' }] }, 'spec.aRefs[2] repeats "a"'],
  ['ComputeRouterNAT', { natIps: [{ external: 'a' }, { name: 'b' }] }, 'spec.natIps mixes'],
])('%s with %j is faulted', (kind, spec, words) => {
  expect(faults(kind, spec)).toEqual([expect.stringContaining(words)]);
});

test.each([
  [
    'SpannerDatabase',
    { instanceRef: { name: 'i' } },
    ['spanner.cnrm.cloud.google.com/SpannerInstance/shop/i'],
  ],
  [
    'SQLUser',
    { instanceRef: { name: 'i', namespace: 'db' } },
    ['sql.cnrm.cloud.google.com/SQLInstance/db/i'],
  ],
  [
    'IAMPolicy',
    { resourceRef: { kind: 'PubSubTopic', name: 't' } },
    ['pubsub.cnrm.cloud.google.com/PubSubTopic/shop/t'],
  ],
  ['IAMPolicy', { resourceRef: { apiVersion: 'x.io/v1', kind: 'X', name: 't' } }, ['x.io/X/shop/t']],
  ['BigtableTable', { instanceRef: { name: 'i' } }, []],
  ['SpannerDatabase', { instanceRef: { external: 'i' } }, []],
])('%s with %j refers to %j', (kind, spec, keys) => {
  expect(referentKeys(object(kind, spec))).toEqual(keys);
});
