/** A value of Git's configuration syntax, without its quotes, escapes and trailing comment. */
function configValue(text: string): string {
  const [value = ''] = /^(?:"(?:\\.|[^"\\])*"|\\.|[^"\\#;])*/.exec(text) ?? [];
  return value.trim().replace(/\\(.)|"/g, '$1');
}

export interface Submodule {
  path?: string;
  url?: string;
  update?: string;
}

/** The sections of a `.gitmodules` file. */
export function parseGitmodules(text: string): Submodule[] {
  const submodules: Submodule[] = [];
  for (const line of text.split('\n')) {
    if (/^\s*\[/.test(line)) submodules.push({});
    const [, key, value = ''] = /^\s*(path|url|update)\s*=(.*)/i.exec(line) ?? [];
    const current = submodules.at(-1);
    if (key && current) current[key.toLowerCase() as keyof Submodule] = configValue(value);
  }
  return submodules;
}
