import type { ASTNode } from '@marcbachmann/cel-js';

const LOOPS: ReadonlySet<string> = new Set(['all', 'exists', 'exists_one', 'filter', 'map']);
/** With these a short expression can fill the heap in one step, which no time limit interrupts. */
const UNBOUNDED: ReadonlySet<string> = new Set(['bind', 'join', 'split', 'bytes']);
/** Habits from other uses of CEL, and unquoted strings. As missing fields they would be awaited for ever. */
const NEVER_A_FIELD = /^(self|object|[A-Z].*)$/;

/** What is wrong with an expression that is valid CEL, if anything is. */
export function restrictionBrokenBy(root: ASTNode): string | undefined {
  return faultUnder(root, new Set());
}

function faultUnder(node: ASTNode, loopVariables: ReadonlySet<string>): string | undefined {
  const variable = node.op === 'rcall' && LOOPS.has(node.args[0]) ? node.args[2][0] : undefined;
  const inScope = variable?.op === 'id' ? new Set([...loopVariables, variable.args]) : loopVariables;
  let fault = ownFault(node, inScope);
  for (const child of childrenOf(node)) fault ??= faultUnder(child, inScope);
  return fault;
}

function ownFault(node: ASTNode, loopVariables: ReadonlySet<string>): string | undefined {
  if (node.op === 'id' && NEVER_A_FIELD.test(node.args) && !loopVariables.has(node.args))
    return `${node.args} is no top-level field; begin with one such as status, and put text in quotes`;
  if ((node.op === 'call' || node.op === 'rcall') && UNBOUNDED.has(node.args[0]))
    return `${node.args[0]}() is not available`;
  if (node.op !== 'rcall') return undefined;
  const [name, receiver, [argument]] = node.args;
  // Each such loop could double a string.
  if (LOOPS.has(name) && hasSum(receiver)) return `${name}() cannot go over a list that is built with +`;
  if (name === 'matches' && argument?.op === 'value' && typeof argument.args === 'string')
    return isPattern(argument.args) ? undefined : `${argument.args} is no regular expression`;
  return undefined;
}

function hasSum(node: ASTNode): boolean {
  // A filter's condition is no part of its result.
  if (node.op === 'rcall' && node.args[0] === 'filter') return hasSum(node.args[1]);
  return node.op === '+' || childrenOf(node).some(hasSum);
}

function isPattern(text: string): boolean {
  try {
    new RegExp(text);
    return true;
  } catch {
    return false;
  }
}

function childrenOf(node: ASTNode): readonly ASTNode[] {
  switch (node.op) {
    case 'value':
    case 'id':
      return [];
    case '.':
    case '.?':
      return [node.args[0]];
    case '!_':
    case '-_':
      return [node.args];
    case 'call':
      return node.args[1];
    case 'rcall':
      return [node.args[1], ...node.args[2]];
    case 'map':
      return node.args.flat();
    default:
      return node.args;
  }
}
