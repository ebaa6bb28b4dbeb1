const MOST_OBJECTS = 250;
/** In characters. A page is parsed in one go, and 250 objects could be a hundred times this. */
const LONGEST_PAGE = 2 * 2 ** 20;
const SHRINK_BY = 6;

/** How much of a list to ask for. The server can bound only the number of objects, and not their size. */
export class PageSize {
  objects = MOST_OBJECTS;

  /** One object is taken whatever its size. So is the whole list of a server that ignores the number. */
  get maxLength(): number | undefined {
    return this.objects > 1 ? LONGEST_PAGE : undefined;
  }

  /** `length` is that of the last page, or undefined if it was too long and must be asked for again. */
  adapt(length: number | undefined): void {
    if (length === undefined) this.objects = Math.max(Math.floor(this.objects / SHRINK_BY), 1);
    else if (length < LONGEST_PAGE / 3) this.objects = Math.min(this.objects * 2, MOST_OBJECTS);
  }
}
