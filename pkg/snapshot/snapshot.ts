// What the fetcher hands to the parser.

export interface SourceFile {
  /** From the source's root, with forward slashes. */
  readonly path: string;
  /** Equal ids mean equal content, so work on a file can be kept from one commit to the next. */
  readonly id: string;
  /** The content of a symbolic link is its target. */
  readonly isSymlink?: boolean;
  readonly isExecutable?: boolean;
  /** In bytes, where that is known without reading the file. */
  readonly size?: number;
  /** The file that this one was rendered from, where that is known. Errors point there. */
  readonly origin?: string;
}

/** A whole source at one commit. It is complete or it is not handed out: a missing file would be a prune. */
export interface Snapshot {
  /** A Git hash, an image digest in hex, or a chart version. */
  readonly commit: string;
  /** Every file, also outside the sync directory, since links and Kustomize bases may lead there. */
  readonly files: readonly SourceFile[];
  /** The Git commit as it is stored, for checking its signature. */
  readonly commitObject?: Uint8Array;
  /** It is the output of Helm or Kustomize, and is not rendered again. */
  readonly isRendered?: boolean;
  /** Set if the source is a packaged chart, which has no files until it is rendered. */
  readonly chart?: Chart;
  /** It was rendered without full knowledge of the cluster, so what it lacks must not be pruned. */
  readonly isPartial?: boolean;
  /** Set if it is the output of a Helm chart, whose author is seldom the one who syncs it. */
  readonly release?: Release;
  /** What is amiss with it, though it can be used. */
  readonly warnings?: readonly string[];
  /** For namespaced objects that name no namespace, in place of `default`. */
  readonly defaultNamespace?: string;
  /** The values decrypted by reading it so far, which no output may show. */
  readonly plaintexts?: ReadonlySet<string>;
  /** `<name>@sha256:<digest>`, if it came from a registry. */
  readonly image?: string;
  /** How much content it keeps in memory for as long as it lives. */
  readonly heldBytes?: number;
  /** Throws a KnvError if the content cannot be had. */
  read(file: SourceFile, signal?: AbortSignal): Promise<Uint8Array>;
  /** Set if content is loaded on demand: frees that now. It can still be read. */
  readonly unload?: () => void;
  /** Set if content is downloaded on demand: gets these files in one go, before they are read. Throws as `read` does. */
  readonly prefetch?: (files: readonly SourceFile[], signal?: AbortSignal) => Promise<void>;
}

export interface ChartFile {
  /** From the chart's own directory. */
  readonly path: string;
  readonly content: Uint8Array;
}

/** A Helm chart, and how it is to be rendered. */
export interface Chart {
  /** Packaged, or as files. */
  readonly content: Uint8Array | readonly ChartFile[];
  /** The text of values files, weakest first. */
  readonly values: readonly string[];
  readonly releaseName?: string;
  readonly namespace: string;
  /** Where the rendered objects are moved to. */
  readonly deployNamespace?: string;
  readonly includeCRDs: boolean;
}

/** The Helm release that a chart was rendered as. */
export interface Release {
  readonly name: string;
  /** The value of `.Release.Namespace`. */
  readonly namespace: string;
  /** A digest of the chart and its values. Each new one is an install or an upgrade. */
  readonly revision: string;
  readonly isUpgrade: boolean;
  /** Config Sync or an earlier Syncline has applied this revision, hooks and all. */
  readonly isInherited?: boolean;
  /** Another rendering of the same revision may differ, by chance or through `lookup`. */
  readonly mayVary?: boolean;
}

/** The value of `configsync.gke.io/git-context`. It holds no credentials. */
export interface SourceContext {
  readonly repo: string;
  readonly branch?: string;
  readonly rev?: string;
}
