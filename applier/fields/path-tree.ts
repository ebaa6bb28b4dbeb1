import { remembered } from './remembered.js';

/** A set of paths, which says in the length of one path how that relates to them all. */
export class PathTree {
  /** One of the paths ends here. */
  isEnd = false;
  readonly children = new Map<string, PathTree>();

  constructor(paths: Iterable<readonly string[]> = []) {
    for (const path of paths)
      path.reduce<PathTree>(
        (node, step) => remembered(node.children, step, () => new PathTree()),
        this,
      ).isEnd = true;
  }

  /** Whether `path` is one of them, or lies below one. */
  covers([step, ...rest]: readonly string[]): boolean {
    return this.isEnd || (step !== undefined && (this.children.get(step)?.covers(rest) ?? false));
  }

  /** Whether it does that, or leads to one. */
  touches([step, ...rest]: readonly string[]): boolean {
    if (this.isEnd) return true;
    return step === undefined ? this.children.size > 0 : (this.children.get(step)?.touches(rest) ?? false);
  }
}
