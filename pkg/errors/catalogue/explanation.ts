/** A source that shows a code. The tests run vet on each. */
export interface Sample {
  readonly flags?: readonly string[];
  readonly files: Readonly<Record<string, string>>;
}

export interface Explanation {
  readonly code: number;
  readonly title: string;
  readonly meaning: string;
  /** In words, where no source alone can show it. */
  readonly example: Sample | string;
  readonly remedy: string;
}
