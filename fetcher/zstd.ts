// Node 20 has no zstd. zstddec carries the reference decoder as WebAssembly, but its own wrapper loops for ever on
// damaged input, and leaks memory if it is stopped at a limit. So each archive gets an instance of its own here.
import { ZSTDDecoder } from 'zstddec/stream';
import { TimeSlice } from '../pkg/time/wait.js';

interface Library {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(bytes: number): number;
  ZSTD_createDCtx(): number;
  /** 0 at the end of a frame, and an error's code negated. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

declare const WebAssembly: {
  instantiate(module: unknown, imports: object): Promise<{ exports: Library }>;
};

const CHUNK_BYTES = 128 * 1024;
const WINDOW_TOO_LARGE = -16;

/** The loader hands the compiled module to `_init`, and to nothing else. */
const compiled = new Promise((resolve, reject) => {
  const loader = Object.assign(new ZSTDDecoder(), {
    _init: ({ module }: { module: unknown }) => resolve(module),
  });
  loader.init().catch(reject);
});

/** A `ZSTD_inBuffer` or `ZSTD_outBuffer`, which is three words: where its bytes are, how many, and how far they are used. */
class SharedBuffer {
  readonly address: number;
  private readonly start: number;

  constructor(private readonly library: Library) {
    this.address = library.malloc(3 * Uint32Array.BYTES_PER_ELEMENT);
    this.start = library.malloc(CHUNK_BYTES);
  }

  get used(): number {
    return this.words[2] ?? 0;
  }

  /** A view, which holds only until the library next runs. */
  get bytes(): Buffer {
    return Buffer.from(this.library.memory.buffer, this.start, CHUNK_BYTES);
  }

  offer(size: number): void {
    this.words.set([this.start, size, 0]);
  }

  private get words(): Uint32Array {
    return new Uint32Array(this.library.memory.buffer, this.address, 3);
  }
}

export async function* unzstd(bytes: Buffer): AsyncGenerator<Buffer> {
  const imports = { env: { emscripten_notify_memory_growth: () => undefined } };
  const { exports: library } = await WebAssembly.instantiate(await compiled, imports);
  const [input, output] = [new SharedBuffer(library), new SharedBuffer(library)];
  const context = library.ZSTD_createDCtx();
  const slice = new TimeSlice();
  let state = 0;
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    const offered = bytes.copy(input.bytes, 0, at);
    input.offer(offered);
    // The decoder leaves a frame's last byte unread until it has given out all of the frame.
    while (input.used < offered) {
      output.offer(CHUNK_BYTES);
      state = library.ZSTD_decompressStream(context, output.address, input.address);
      if (state === WINDOW_TOO_LARGE) throw new Error('its zstd window is over 128 MiB: leave out --long');
      if (state < 0) throw new Error(`zstd error ${-state}`);
      if (output.used > 0) yield Buffer.from(output.bytes.subarray(0, output.used));
      if (slice.isOver()) await slice.next();
    }
  }
  if (state !== 0) throw new Error('unexpected end of file');
}
