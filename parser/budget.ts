import { fileTooLarge, LIMITS, sourceTooLarge, tooManyObjects } from './limits.js';

/** What one document takes, with its aliases expanded. */
interface DocumentSize {
  readonly characters: number;
  readonly values: number;
  readonly objects: readonly unknown[];
}

/** Adds up a source as it is read, and throws a KnvError as soon as it passes a limit. */
export class Budget {
  private bytes = 0;
  private characters = 0;
  private values = 0;
  private objects = 0;

  copy(): Budget {
    return Object.assign(new Budget(), this);
  }

  spendBytes(bytes: number, path: string): void {
    if (bytes > LIMITS.fileBytes) throw fileTooLarge(path);
    this.bytes += bytes;
    if (this.bytes > LIMITS.totalBytes) throw sourceTooLarge(path);
  }

  spend({ characters, values, objects }: DocumentSize, path: string): void {
    this.characters += characters;
    this.values += values;
    this.objects += Math.max(objects.length, 1);
    if (this.characters > LIMITS.totalBytes || this.values > LIMITS.totalValues) throw sourceTooLarge(path);
    if (this.objects > LIMITS.objects) throw tooManyObjects(path);
  }
}
