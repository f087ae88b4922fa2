// TestCafe's commands and errors, in the words of the test that caused them.
import { readFileSync } from 'node:fs';
import { debug } from '../debug';
import { messageOf } from '../errors';
import { locationOf, type Failure, type Wording } from '../report/steps';
import type { ActionDone, Callsite } from './types';

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'", nbsp: ' ' };
const sourceLines = new Map<string, string[]>();

function selectorText(selector: unknown): string {
  if (typeof selector === 'string') return selector;
  const [root = '', ...rest] = (selector as { apiFnChain?: string[] } | null | undefined)?.apiFnChain ?? [];
  return (root.replace(/^Selector\('(.*)'\)$/s, '$1') + rest.join('')).replaceAll('\\"', '"');
}

/** The name by which the test calls a client function. Its arguments are left out, as they may be anything. */
function calledName(callsite: Callsite | undefined): string | undefined {
  const frame = callsite?.stackFrames?.[callsite.callsiteFrameIdx ?? 0];
  const { filename, lineNum } = callsite ?? {};
  if (!frame || !filename || lineNum === undefined) return undefined;
  try {
    if (!sourceLines.has(filename)) sourceLines.set(filename, readFileSync(filename, 'utf8').split(/\r?\n/));
    const rest = sourceLines.get(filename)?.[lineNum]?.slice((frame.getColumnNumber() ?? 1) - 1) ?? '';
    return /^(?:await\s+)?([\p{ID_Continue}$.]+)\s*\(/u.exec(rest)?.[1];
  } catch (error) {
    debug(`cannot name a client function: ${messageOf(error)}`);
    return undefined;
  }
}

export function actionWording({ apiActionName, command = {} }: ActionDone, callsite?: Callsite): Wording | undefined {
  switch (command.type) {
    case 'assertion':
      return { label: `expect ${apiActionName}`, detail: '' };
    case 'execute-selector':
      return { label: 'Selector', detail: selectorText(command) };
    case 'run-custom-action':
      return { label: '', detail: `customActions.${command.name}` };
    case 'execute-client-function': {
      if (command.instantiationCallsiteName === 'eval') return { label: 'eval', detail: '' };
      const name = calledName(callsite);
      return name ? { label: '', detail: `${name}()` } : { label: 'ClientFunction', detail: '' };
    }
    default: {
      const label = apiActionName ?? command.type;
      return label ? { label, detail: selectorText(command.selector) } : undefined;
    }
  }
}

export function failureMessage(error: unknown): string {
  const { errMsg, message, code, getErrorMarkup } = (error ?? {}) as Record<string, unknown>;
  if (typeof errMsg === 'string') return errMsg;
  if (typeof getErrorMarkup !== 'function')
    return [message, code].find((text) => typeof text === 'string') ?? 'the test failed';
  const paragraphs = String(getErrorMarkup.call(error, 200))
    .replace(/<[^>]*>/g, '')
    .replace(/&(#?\w+);/g, (entity, name: string) => ENTITIES[name] ?? entity);
  return paragraphs.trim().split(/\n\s*\n/)[0] ?? '';
}

export function failureOfError(error: unknown): Failure {
  const { filename, lineNum } = (error as { callsite?: Callsite } | null | undefined)?.callsite ?? {};
  return {
    message: failureMessage(error),
    location: filename && lineNum !== undefined ? locationOf(filename, lineNum + 1) : undefined,
  };
}
