import {
  LABEL_SELECTOR_SCHEMA,
  labelSelectorFault,
  readLabelSelector,
  type LabelSelector,
} from '../pkg/api/label-selector.js';
import { Annotation } from '../pkg/api/metadata.js';
import { stringAt, valueAt } from '../pkg/json/json.js';
import { fields, STRING } from '../pkg/schema/schema.js';
import { didYouMean } from '../pkg/schema/suggest.js';
import { checkTypes } from './checks/objects.js';
import { annotationField, annotationOf, ofKind, type Entry } from './entry.js';
import { Kind } from './kinds.js';
import type { Run } from './run.js';

/** A ClusterSelector or a NamespaceSelector. */
export interface Selector {
  readonly entry: Entry;
  readonly labels: LabelSelector;
  readonly isDynamic: boolean;
}

const SELECTOR_KINDS = {
  ClusterSelector: {
    key: Kind.clusterSelector,
    annotation: Annotation.clusterSelector,
    schema: fields({ spec: fields({ selector: LABEL_SELECTOR_SCHEMA }) }),
  },
  NamespaceSelector: {
    key: Kind.namespaceSelector,
    annotation: Annotation.namespaceSelector,
    schema: fields({ spec: fields({ selector: LABEL_SELECTOR_SCHEMA, mode: STRING }) }),
  },
};
type SelectorKind = keyof typeof SELECTOR_KINDS;

/** Past this many, looking for a likely spelling for each wrong name would take too long. */
const MOST_CANDIDATES = 200;

/** The selectors of one kind that a source declares. */
export class Selectors {
  /** An invalid selector is listed with no value, so that its users are not blamed too. */
  private readonly byName = new Map<string, Selector | undefined>();

  private constructor(
    private readonly kind: SelectorKind,
    private readonly run: Run,
  ) {}

  static async read(kind: SelectorKind, entries: readonly Entry[], run: Run): Promise<Selectors> {
    const selectors = new Selectors(kind, run);
    await run.pacer.each(ofKind(entries, SELECTOR_KINDS[kind].key), (entry) => {
      selectors.byName.set(entry.id.name, selectors.readOne(entry));
    });
    return selectors;
  }

  all(): Selector[] {
    return [...this.byName.values()].filter((selector) => selector !== undefined);
  }

  isUsedBy(entry: Entry): boolean {
    return annotationOf(entry, SELECTOR_KINDS[this.kind].annotation) !== undefined;
  }

  /** The selector that an object names. If there is none to be had, the commit is blocked. */
  namedBy(entry: Entry): Selector | undefined {
    const { annotation } = SELECTOR_KINDS[this.kind];
    const name = annotationOf(entry, annotation) ?? '';
    if (!this.byName.has(name) && !this.run.hasGaps) {
      const hint = this.byName.size <= MOST_CANDIDATES ? didYouMean(name, this.byName.keys()) : '';
      const message = `The source declares no ${this.kind} named "${name}". Declare it, or remove the annotation ${annotation}.${hint}`;
      this.run.reject(1013, message, entry, annotationField(annotation));
    }
    return this.byName.get(name);
  }

  private readOne(entry: Entry): Selector | undefined {
    if (!checkTypes(entry, SELECTOR_KINDS[this.kind].schema, this.run)) return undefined;
    const labels = readLabelSelector(valueAt(entry.object, 'spec', 'selector'));
    const fault =
      labels.length === 0 ? 'it has neither matchLabels nor matchExpressions' : labelSelectorFault(labels);
    if (fault) {
      this.run.reject(1014, `spec.selector is not valid: ${fault}. Correct it.`, entry, ['spec', 'selector']);
      return undefined;
    }
    const mode = (this.kind === 'NamespaceSelector' && stringAt(entry.object, 'spec', 'mode')) || 'static';
    if (mode === 'static' || mode === 'dynamic') return { entry, labels, isDynamic: mode === 'dynamic' };
    this.run.reject(1014, `spec.mode is "${mode}". Set it to static or dynamic.`, entry, ['spec', 'mode']);
    return undefined;
  }
}
