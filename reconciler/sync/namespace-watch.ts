import { jsonEqual } from '../../pkg/json/text.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { Informer } from '../../pkg/kube/informer.js';
import { NAMESPACES } from '../../pkg/kube/resource-type.js';
import { startTimer } from '../../pkg/time/wait.js';

/** Namespaces tend to change in bursts, and each report costs a parse. */
const GATHER_MS = 500;

/** Reports what could change the matches of a dynamic NamespaceSelector. */
export class NamespaceWatch {
  private informer: Informer | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly client: KubeClient,
    private readonly onChange: () => void,
  ) {}

  follow(isWanted: boolean): void {
    if (isWanted) {
      this.informer ??= this.start();
      return;
    }
    this.informer?.stop();
    clearTimeout(this.timer);
    this.informer = this.timer = undefined;
  }

  private start(): Informer {
    return new Informer(
      this.client,
      NAMESPACES,
      { metadataOnly: true },
      {
        onChange: (after, before) => {
          const [now, then] = [after, before].map(
            (namespace) =>
              namespace && [namespace.metadata.labels ?? {}, namespace.metadata.deletionTimestamp ?? null],
          );
          if (jsonEqual(now, then)) return;
          this.timer ??= startTimer(() => {
            this.timer = undefined;
            this.onChange();
          }, GATHER_MS);
        },
      },
    );
  }
}
