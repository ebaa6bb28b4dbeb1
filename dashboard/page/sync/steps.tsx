import type { JSX } from 'preact';
import type { Step, Tone } from '../../protocol.js';
import { Icon } from '../parts/marks.js';

const STEP_TONES: Readonly<Record<Step['state'], Tone>> = {
  done: 'good',
  skipped: 'idle',
  running: 'busy',
  failed: 'bad',
  waiting: 'idle',
};

export function Steps({ steps }: { steps: readonly Step[] }): JSX.Element {
  return (
    <ol class="steps" aria-label="Progress of the commit">
      {steps.map(({ name, state, note }) => (
        <li
          key={name}
          class={state}
          aria-current={state === 'running' || state === 'failed' ? 'step' : undefined}
        >
          <Icon tone={STEP_TONES[state]} />
          <div>
            <strong>{name}</strong> <div class="quiet small">{note}</div>
          </div>
        </li>
      ))}
    </ol>
  );
}
