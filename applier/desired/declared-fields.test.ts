import { expect, test } from '@jest/globals';
import { Annotation } from '../../pkg/api/metadata.js';
import { recordDeclaredFields } from './declared-fields.js';

const declare = (apiVersion, kind, content, annotations = {}) => ({
  object: { apiVersion, kind, metadata: { name: 'x', namespace: 'shop', annotations }, ...content },
});

async function fieldsOf(declared) {
  const { objects } = await recordDeclaredFields([declared]);
  const text = objects[0].object.metadata.annotations[Annotation.declaredFields];
  return text && JSON.parse(text);
}

test("identity, status and the sync's own metadata are left out", async () => {
  const content = { rules: [{ verbs: ['get'] }], status: { a: 1 } };
  const role = declare('rbac.authorization.k8s.io/v1', 'Role', content, {
    [Annotation.sourcePath]: 'a.yaml',
  });
  expect(await fieldsOf(role)).toEqual({
    'f:metadata': { 'f:annotations': {}, 'f:labels': {} },
    'f:rules': {},
  });
});

test('a port is keyed with its default protocol', async () => {
  const fields = await fieldsOf(declare('v1', 'Service', { spec: { ports: [{ port: 80 }] } }));
  expect(fields['f:spec']).toEqual({
    'f:ports': { 'k:{"port":80,"protocol":"TCP"}': { '.': {}, 'f:port': {}, 'f:protocol': {} } },
  });
});

test('what is left to others is not recorded', async () => {
  const content = { stringData: { a: '1' }, data: { b: 'Mg==' } };
  const partly = declare('v1', 'Secret', content, { [Annotation.ignoreFields]: '/data/b' });
  expect((await fieldsOf(partly))['f:data']).toEqual({ 'f:a': {} });
  expect(
    await fieldsOf(declare('v1', 'Secret', content, { [Annotation.mutation]: 'ignore' })),
  ).toBeUndefined();
});

test('an object with no room is kept as it is, with a warning each time', async () => {
  const data = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`key-${index}`, '']));
  const full = declare('v1', 'ConfigMap', { data }, { note: 'é'.repeat(120 * 1024) });
  for (let time = 0; time < 2; time++) {
    const { objects, warnings } = await recordDeclaredFields([full]);
    expect(objects[0]).toBe(full);
    expect(warnings.map(({ code }) => code)).toEqual([1067]);
  }
});

test('the same declaration gives the same object, and is not changed', async () => {
  const declared = declare('v1', 'ConfigMap', { data: { a: '1' } });
  const [first, second] = [await recordDeclaredFields([declared]), await recordDeclaredFields([declared])];
  expect(second.objects[0].object).toBe(first.objects[0].object);
  expect(declared.object.metadata.annotations).toEqual({});
});
