import { CATALOGUE, exampleText } from '../../pkg/errors/catalogue/catalogue.js';
import type { Explanation } from '../../pkg/errors/catalogue/explanation.js';
import { UNUSED_CODES } from '../../pkg/errors/catalogue/unused.js';
import { shippedFile } from '../../pkg/release/release.js';

export const ERROR_PAGE = shippedFile('docs', 'errors.md');

function section({ code, title, meaning, example, remedy }: Explanation): string[] {
  return [
    `## KNV${code}`,
    `**${title}.** ${meaning}`,
    typeof example === 'string' ? `Example: ${example}` : `\`\`\`text\n${exampleText(example)}\n\`\`\``,
    `Remedy: ${remedy}`,
  ];
}

export function errorPage(): string {
  const blocks = [
    '<!-- Written from pkg/errors/catalogue/ by: node --import tsx e2e/repo/generate-error-page.ts -->',
    '# Errors',
    'Every error has a KNV code, and `nomos explain KNV1029` prints the entry for one. An error in a source blocks the whole commit, unless its entry says otherwise. A warning blocks nothing; `nomos vet --strict` makes it an error.',
    CATALOGUE.map(({ code, title }) => `- [KNV${code}](#knv${code}) ${title}`).join('\n'),
    `These numbers are not in use: ${UNUSED_CODES.join(', ')}.`,
    ...CATALOGUE.flatMap(section),
  ];
  return `${blocks.join('\n\n')}\n`;
}
