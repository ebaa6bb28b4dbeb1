import type { Meter } from '../pkg/memory/meter.js';
import { dataWeight } from '../pkg/memory/weight.js';
import { fileTooLarge, LIMITS, sourceTooLarge, tooManyObjects } from './limits.js';

/** What one document takes, with its aliases expanded. */
interface DocumentSize {
  readonly characters: number;
  readonly values: number;
  readonly objects: readonly unknown[];
}

export function documentWeight(document: DocumentSize): number {
  return dataWeight(document, Math.max(document.objects.length, 1));
}

/** Adds up a source as it is read, and throws a KnvError as soon as it passes a limit. */
export class Budget {
  private bytes = 0;
  private characters = 0;
  private values = 0;
  private objects = 0;

  constructor(private readonly meter?: Meter) {}

  /** The meter is told only of what is spent from now on. */
  copy(meter?: Meter): Budget {
    return Object.assign(new Budget(), this, { meter });
  }

  spendBytes(bytes: number, path: string): void {
    if (bytes > LIMITS.fileBytes) throw fileTooLarge(path);
    this.bytes += bytes;
    if (this.bytes > LIMITS.totalBytes) throw sourceTooLarge(path);
    this.meter?.spend(bytes);
  }

  spend(document: DocumentSize, path: string): void {
    const { characters, values, objects } = document;
    this.characters += characters;
    this.values += values;
    this.objects += Math.max(objects.length, 1);
    if (this.characters > LIMITS.totalBytes || this.values > LIMITS.totalValues) throw sourceTooLarge(path);
    if (this.objects > LIMITS.objects) throw tooManyObjects(path);
    this.meter?.spend(documentWeight(document));
  }
}
