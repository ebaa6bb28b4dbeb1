import type { TargetKind } from '../../pkg/cnrm/targets.js';

interface Form {
  /** The full name, with `*` for each part that varies. */
  readonly name: string;
  /** Legacy spellings that existing manifests use, each with its replacement. `{project}` is the referrer's. */
  readonly legacy?: readonly (readonly [RegExp, string])[];
}

const BARE_ID = /^[^/]+$/;

const FORMS: Readonly<Record<string, Form | undefined>> = {
  Project: { name: 'projects/*', legacy: [[BARE_ID, 'projects/$&']] },
  PubSubSchema: { name: 'projects/*/schemas/*' },
  PubSubTopic: { name: 'projects/*/topics/*', legacy: [[BARE_ID, 'projects/{project}/topics/$&']] },
  SpannerInstance: { name: 'projects/*/instances/*', legacy: [[BARE_ID, 'projects/{project}/instances/$&']] },
  StorageBucket: {
    name: 'projects/*/buckets/*',
    legacy: [[/^(?:gs:\/\/)?([^/]+)$/, 'projects/{project}/buckets/$1']],
  },
  BigQueryTable: {
    name: 'projects/*/datasets/*/tables/*',
    legacy: [[/^([^/]+)[.:]([^/.:]+)\.([^/.:]+)$/, 'projects/$1/datasets/$2/tables/$3']],
  },
  ComputeNetwork: {
    name: 'projects/*/global/networks/*',
    legacy: [[/^https:\/\/www\.googleapis\.com\/compute\/v1\//, '']],
  },
  KMSCryptoKey: { name: 'projects/*/locations/*/keyRings/*/cryptoKeys/*' },
} satisfies Partial<Record<TargetKind, Form>>;

/** The full name that an `external` means, or else the form that it should have had. Google is not asked. */
export function fullName(kind: string, external: string, project: string): string | { expected: string } {
  const form = FORMS[kind];
  if (!form) return external;
  const [spelling, replacement = ''] = form.legacy?.find(([pattern]) => pattern.test(external)) ?? [];
  const name = spelling
    ? external.replace(spelling, replacement).replace('{project}', () => project)
    : external;
  return new RegExp(`^${form.name.replaceAll('*', '[^/.\\s][^/]*')}$`).test(name)
    ? name
    : { expected: form.name };
}
