import { RetriedTask } from '../../pkg/async/retried-task.js';
import { messageOf } from '../../pkg/errors/knv-error.js';
import type { Service } from '../controller/context.js';
import type { Endpoint } from './endpoint.js';
import { removeObjects } from './objects.js';
import type { Webhook } from './webhook.js';

const NOWHERE =
  'preventDrift is on, but the webhook has nowhere to listen. Give the controller --webhook-url, or in a pod --webhook-address.';

/** Runs the admission webhook while `preventDrift` is on, and removes it when that is off. */
export function driftPrevention(endpoint: Endpoint | undefined): Service {
  return (context) => {
    const { client, settings, log } = context;
    let webhook: Webhook | undefined;
    const follow = async (): Promise<void> => {
      if (!settings.current.preventDrift) {
        await webhook?.stop();
        webhook = undefined;
        await removeObjects(client);
      } else if (endpoint) {
        const { Webhook } = await import('./webhook.js');
        webhook ??= new Webhook(context, endpoint);
      } else {
        log.error(NOWHERE);
      }
    };
    const task = new RetriedTask(follow, (error) =>
      log.error(`Cannot follow preventDrift: ${messageOf(error)}`),
    );
    settings.onChange(() => task.request());
    task.request();
    return {
      // The API server lets a write through if it cannot reach the webhook.
      whyNotReady: () =>
        settings.current.preventDrift && endpoint && !webhook?.isListening
          ? 'The admission webhook is not listening yet.'
          : undefined,
      // The configuration stays: other replicas may be serving, and without any the API server ignores it.
      stop: async () => {
        await task.stop();
        await webhook?.stop();
      },
    };
  };
}
