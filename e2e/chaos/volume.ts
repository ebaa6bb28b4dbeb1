import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { codeOf } from '../../pkg/errors/knv-error.js';
import { eventually } from '../harness/eventually.js';
import { Child, scratchDirectory } from '../harness/process.js';

const SIZE_BYTES = 16 * 2 ** 20;

/** A small file system in a mount namespace of its own, which needs no root and goes with its process. */
export class Volume {
  private constructor(
    private readonly holder: Child,
    readonly directory: string,
  ) {}

  static async create(): Promise<Volume> {
    const point = scratchDirectory('volume');
    const script = `mount -t tmpfs -o size=${SIZE_BYTES} tmpfs "$1" && echo "$$" && exec sleep 86400`;
    const holder = new Child('unshare', ['--map-root-user', '--mount', 'sh', '-c', script, 'sh', point]);
    const pid = await eventually(
      () => {
        if (!holder.stdout.endsWith('\n'))
          throw new Error(`A full disk needs Linux's unshare and user namespaces: ${holder.stderr}`);
        return holder.stdout.trim();
      },
      { giveUpIf: () => !holder.running },
    );
    return new Volume(holder, `/proc/${pid}/root${point}`);
  }

  fill(): void {
    try {
      writeFileSync(this.ballast, Buffer.alloc(SIZE_BYTES + 1));
    } catch (error) {
      if (codeOf(error) === 'ENOSPC') return;
      throw error;
    }
    throw new Error('the volume did not fill up');
  }

  free(): void {
    rmSync(this.ballast, { force: true });
  }

  async remove(): Promise<void> {
    await this.holder.stop('SIGKILL');
  }

  private get ballast(): string {
    return path.join(this.directory, 'ballast');
  }
}
