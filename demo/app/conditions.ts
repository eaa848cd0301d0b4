// The controls that make the server misbehave. They use plain fetch, to stay out of the inspector's list.
import type { Conditions } from '../contract.js';
import { find, setText } from './dom.js';
import { showError } from './toast.js';

const POLL = 1500;

const power = find('#power', HTMLInputElement);
const sliders = {
  latency: find('#latency', HTMLInputElement),
  errorRate: find('#error-rate', HTMLInputElement),
};

function showValues(): void {
  setText('#latency-value', `${sliders.latency.value} ms`);
  setText('#error-rate-value', `${sliders.errorRate.value}%`);
}

function show(conditions: Conditions | undefined): void {
  power.checked = conditions?.isOn ?? false;
  setText('#power-label', conditions ? `Server ${conditions.isOn ? 'on' : 'off'}` : 'No server');
  for (const control of [power, sliders.latency, sliders.errorRate]) control.disabled = !conditions;
  for (const name of ['latency', 'errorRate'] as const) {
    if (conditions && !sliders[name].matches(':active')) sliders[name].valueAsNumber = conditions[name];
  }
  showValues();
}

/** Gives `undefined` when the server's process does not answer. */
async function ask(changes?: Partial<Conditions>): Promise<Conditions | undefined> {
  const init = changes && { method: 'PATCH', body: JSON.stringify(changes) };
  return fetch('/api/conditions', { ...init, signal: AbortSignal.timeout(10_000) })
    .then((response) => (response.ok ? response.json() : undefined))
    .catch(() => undefined);
}

/** Has the server change the note behind this device's back. Gives the words for how that went. */
export async function editOnOtherDevice(id: string): Promise<string> {
  const response = await fetch(`/api/other-device/${encodeURIComponent(id)}`, { method: 'POST' }).catch(
    () => {},
  );
  return response?.ok
    ? 'Another device has changed this note. Now save yours.'
    : 'The server cannot be reached.';
}

/** Keeps the controls in step with the server, and calls back when its API has gone off or on. */
export function startConditions(onSwitch: () => void): void {
  let wasOn = true;
  let asking = Promise.resolve();
  let unanswered = 0;

  // One at a time, so that an older answer never undoes a newer change.
  function update(changes?: Partial<Conditions>): void {
    unanswered++;
    asking = asking
      .then(async () => {
        const conditions = await ask(changes);
        if (--unanswered === 0) show(conditions);
        const isOn = conditions?.isOn ?? false;
        if (isOn !== wasOn) onSwitch();
        wasOn = isOn;
      })
      .catch(showError);
  }

  power.addEventListener('change', () => update({ isOn: power.checked }));
  for (const [name, slider] of Object.entries(sliders)) {
    slider.addEventListener('input', showValues);
    slider.addEventListener('change', () => update({ [name]: slider.valueAsNumber }));
  }
  setInterval(() => document.hidden || unanswered > 0 || update(), POLL);
  update();
}
