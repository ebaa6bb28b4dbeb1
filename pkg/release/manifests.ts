import { readFileSync } from 'node:fs';
import { load, loadAll } from 'js-yaml';
import { isKubeObject, type KubeObject } from '../api/object.js';
import { cloneJson, objectsAt, stringAt, stringsAt, type Json } from '../json/json.js';
import { shippedFile } from './release.js';

/** The objects in one file of manifests/. */
export function shippedObjects(file: string): KubeObject[] {
  const documents = loadAll(readFileSync(shippedFile('manifests', file), 'utf8')) as Json[];
  return documents
    .flatMap((document) =>
      stringAt(document, 'kind') === 'List' ? objectsAt(document, 'items') : [document],
    )
    .map(cloneJson)
    .filter(isKubeObject);
}

/** Every object of the installation, in an order in which they can be applied. */
export function installationObjects(): KubeObject[] {
  const kustomization = load(readFileSync(shippedFile('manifests', 'kustomization.yaml'), 'utf8')) as Json;
  return stringsAt(kustomization, 'resources').flatMap(shippedObjects);
}
