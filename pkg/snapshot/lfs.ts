const POINTER_START = Buffer.from('version https://git-lfs.github.com/spec/');

export const LFS_UNSUPPORTED =
  'The file is a Git LFS pointer, and LFS content is not fetched. Commit the file itself, outside LFS.';

export function isLfsPointer(content: Uint8Array): boolean {
  return POINTER_START.equals(content.subarray(0, POINTER_START.length));
}
