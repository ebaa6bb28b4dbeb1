import { object } from '../harness/objects.js';

export const MEMBERSHIP_CRD = object(
  'apiextensions.k8s.io/v1',
  'CustomResourceDefinition',
  'memberships.hub.gke.io',
  {
    spec: {
      group: 'hub.gke.io',
      scope: 'Cluster',
      names: { kind: 'Membership', plural: 'memberships' },
      versions: [
        {
          name: 'v1',
          served: true,
          storage: true,
          schema: { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } },
        },
      ],
    },
  },
);
