// Tools are provided before the tests, since a first build takes longer than any test may.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { execPath } from 'node:process';

export default function provideTools({ rootDir }) {
  const script = path.join(rootDir, 'e2e/harness/tools/provide-all.ts');
  execFileSync(execPath, ['--import', 'tsx', script], { cwd: rootDir, stdio: 'inherit' });
}
