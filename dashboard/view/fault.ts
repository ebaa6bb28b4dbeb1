import { describeId } from '../../pkg/api/object.js';
import type { StatusError } from '../../pkg/api/sync-status.js';
import { explanationOf } from '../../pkg/errors/catalogue/catalogue.js';
import { redact } from '../../pkg/secrets/redact.js';
import type { Fault } from '../protocol.js';

const POINTER = /^For more(, run: nomos explain| information, see) \S+$/;
const PLACE_LINE = /^(source|path|namespace|metadata\.name|group|version|kind):/;

/** Takes an error's text apart again, since only that has the line numbers. */
export function faultOf({ code, errorMessage }: StatusError): Fault {
  const blocks = redact(errorMessage, []).trim().split('\n\n');
  if (POINTER.test(blocks.at(-1) ?? '')) blocks.pop();
  const lastOfMessage = blocks.findLastIndex((block, index) => index === 0 || !namesPlaces(block));
  const places = blocks.splice(lastOfMessage + 1).flatMap(placesIn);
  const explanation = explanationOf(Number(code));
  return {
    code: code ? `KNV${code}` : undefined,
    title: explanation?.title,
    message: blocks.join('\n\n').replace(/^KNV\d+: /, ''),
    places,
    remedy: explanation?.remedy,
  };
}

function namesPlaces(block: string): boolean {
  return block.split('\n').every((line) => PLACE_LINE.test(line));
}

function placesIn(block: string): Fault['places'] {
  const values = (key: string): string[] =>
    block
      .split('\n')
      .flatMap((line) => (line.startsWith(`${key}:`) ? line.slice(key.length + 1).trim() : []));
  const [kind, group = '', namespace = '', name = ''] = ['kind', 'group', 'namespace', 'metadata.name'].map(
    (key) => values(key)[0],
  );
  return kind === undefined
    ? [...values('source'), ...values('path')].map((file) => ({ file }))
    : [{ file: values('source')[0], object: describeId({ group, kind, namespace, name }) }];
}
