import type { JsonObject } from '../../pkg/json/json.js';
import { GoogleError } from '../google/api.js';
import type { Resource } from './adapter.js';

/** A resource that is still being created, as after a restart, is waited for: it would refuse any change. */
export async function readSpanner(resource: Resource, collection: string): Promise<JsonObject | undefined> {
  const settled = await resource.api.poll(async () => {
    const actual = await find(resource, collection);
    return actual?.state === 'CREATING' ? undefined : { actual };
  });
  return settled?.actual;
}

/** The emulator answers 500 for what is missing. That proves nothing, but a whole list without it does. */
async function find({ api, name, parent }: Resource, collection: string): Promise<JsonObject | undefined> {
  try {
    return await api.find(name);
  } catch (error) {
    if (!api.isEmulator || !(error instanceof GoogleError) || error.status !== 500) throw error;
    for await (const page of api.pages(`${parent}/${collection}`, collection))
      if (page.some((item) => item.name === name)) throw error;
    return undefined;
  }
}
