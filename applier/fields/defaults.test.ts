import { expect, test } from '@jest/globals';
import { isBuiltInGroup } from '../../pkg/api/built-in-groups.js';
import { splitApiVersion } from '../../pkg/api/object.js';
import { DEFINITIONS, KINDS } from '../../pkg/schema/kubernetes.generated.js';
import { QUANTITY_MAPS } from './defaults.js';

test("the maps of quantities are those of the API server's schema", () => {
  const names = Object.values(DEFINITIONS).flatMap(({ properties = {} }) =>
    Object.keys(properties).filter(
      (name) => properties[name].additionalProperties?.$ref === 'resource.Quantity',
    ),
  );
  expect(QUANTITY_MAPS).toEqual(new Set(names));
});

test("every group of the API server's schema is built in", () => {
  const groups = Object.keys(KINDS).map((type) => splitApiVersion(type.split(' ')[0]).group);
  expect(groups.filter((group) => !isBuiltInGroup(group))).toEqual([]);
});
