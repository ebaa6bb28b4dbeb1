import colors from 'picocolors';

/** For standard output. Left to itself, picocolors also colours a pipe whenever `CI` is set. */
export const paint = colors.createColors(
  colors.isColorSupported && (process.stdout.isTTY || 'FORCE_COLOR' in process.env),
);
