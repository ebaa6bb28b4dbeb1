import { readFileSync } from 'node:fs';
import path from 'node:path';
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

/** Every object of the installation, or of an optional folder, in an order in which they can be applied. */
export function installationObjects(folder = ''): KubeObject[] {
  const kustomization = load(readFileSync(shippedFile('manifests', folder, 'kustomization.yaml'), 'utf8'));
  return stringsAt(kustomization as Json, 'resources').flatMap((file) =>
    shippedObjects(path.join(folder, file)),
  );
}
