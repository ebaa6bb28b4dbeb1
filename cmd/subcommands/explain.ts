import type { Command } from 'commander';
import { CATALOGUE, exampleText, explanationOf } from '../../pkg/errors/catalogue/catalogue.js';
import { UNUSED_CODES } from '../../pkg/errors/catalogue/unused.js';
import { CommandError } from '../shared/command.js';

const WIDTH = 100;

export function define(command: Command): void {
  command.argument('[code]', 'such as KNV1029; with none, every code is listed').action((code?: string) => {
    const list = (): string => CATALOGUE.map(({ code, title }) => `KNV${code}  ${title}`).join('\n');
    process.stdout.write(`${code === undefined ? list() : explain(code)}\n`);
  });
}

function explain(given: string): string {
  const code = Number(/^(?:KNV ?)?(\d{4}):?$/i.exec(given)?.[1]);
  if (UNUSED_CODES.includes(code))
    return `KNV${code} is no longer in use. Only old releases of Config Sync report it.`;
  const explanation = explanationOf(code);
  if (!explanation)
    throw new CommandError(`There is no code "${given}". Run "nomos explain" to list them all.`);
  const { title, meaning, example, remedy } = explanation;
  const shown = typeof example === 'string' ? wrap(example, WIDTH - 2) : exampleText(example);
  return [
    `KNV${code}: ${title}`,
    wrap(meaning, WIDTH),
    `Example:\n${indent(shown)}`,
    `Remedy:\n${indent(wrap(remedy, WIDTH - 2))}`,
  ].join('\n\n');
}

function wrap(text: string, width: number): string {
  return text.replace(new RegExp(`(.{1,${width}})(?: |$)`, 'g'), '$1\n').trimEnd();
}

function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}
