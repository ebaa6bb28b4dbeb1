import { execFile } from 'node:child_process';

export interface HelperCall {
  readonly input: string;
  readonly env?: NodeJS.ProcessEnv;
  readonly signal?: AbortSignal;
}

/** What one of the user's credential helpers prints; nothing if it is missing or has no answer. */
export function askHelper(
  program: string,
  args: string[],
  { input, env, signal }: HelperCall,
): Promise<string | undefined> {
  return new Promise((resolve) => {
    const helper = execFile(program, args, { env, signal }, (error, output) =>
      resolve(error ? undefined : output),
    );
    helper.stdin?.on('error', () => undefined).end(input);
  });
}
