import { jsonEqual } from '../../pkg/json/text.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { Mirror } from '../../pkg/kube/mirror.js';
import { NAMESPACES } from '../../pkg/kube/resource-type.js';
import { startTimer } from '../../pkg/time/wait.js';

/** Namespaces tend to change in bursts, and each report costs a parse. */
const GATHER_MS = 500;

/** Reports what could change the matches of a dynamic NamespaceSelector. */
export class NamespaceFollower {
  private mirror: Mirror | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly client: KubeClient,
    private readonly onChange: () => void,
  ) {}

  follow(isWanted: boolean): void {
    if (isWanted) {
      this.mirror ??= this.start();
      return;
    }
    this.mirror?.stop();
    clearTimeout(this.timer);
    this.mirror = this.timer = undefined;
  }

  private start(): Mirror {
    return new Mirror(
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
