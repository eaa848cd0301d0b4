import { ACCOUNTS } from '../contract.js';
import { find } from './dom.js';
import { showError } from './toast.js';
import { http } from './http.js';

const picker = find('#account', HTMLSelectElement);

/** This holds for every tab, and the worker adds the header to each request as it is sent. */
function signIn(id: string): Promise<void> {
  return http.identity.set(id, undefined, { headers: { authorization: `Bearer ${id}` } });
}

export async function showAccount(): Promise<void> {
  picker.value = (await http.identity.get()) ?? '';
}

export async function startAccount(): Promise<void> {
  picker.addEventListener('change', () => void signIn(picker.value).catch(showError));
  if ((await http.identity.get()) === undefined) await signIn(ACCOUNTS[0]);
  await showAccount();
}
