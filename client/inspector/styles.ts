export const STYLES = `
:host {
  --ground: light-dark(#fff, #1b2120);
  --raised: light-dark(#f3f5f4, #252d2b);
  --line: light-dark(#dde2e0, #36403d);
  --ink: light-dark(#1c2523, #e7ecea);
  --faint: light-dark(#5a6663, #a0aca8);
  --green: light-dark(#0c6e5a, #62d2b4);
  --blue: light-dark(#235fb8, #8ab8ff);
  --amber: light-dark(#8a5600, #eebb62);
  --red: light-dark(#b32c25, #ff9a90);
  display: block;
  color-scheme: light dark;
  color: var(--ink);
  font: 13px/1.45 system-ui, sans-serif;
  text-align: start;
}
:host([inline]) { color-scheme: inherit; }
:host(:not([inline])) { position: fixed; inset: auto 12px 12px auto; z-index: 2147483647; }
:host([hidden]), [hidden], p:empty { display: none !important; }
* { box-sizing: border-box; }
:focus-visible { outline: 2px solid var(--blue); outline-offset: -2px; }
p, ul, pre { margin: 0; padding: 0; }
summary { cursor: pointer; }

:host > * { background: var(--ground); border: 1px solid var(--line); border-radius: 12px; overflow: hidden; }
:host > section, section > .body { height: 100%; }
:host > details { box-shadow: 0 6px 24px #0003; }
:host > details > summary { padding: 8px 14px; font-weight: 600; }
details > .body { width: min(640px, 100vw - 26px); height: min(420px, 70vh); }
.body, .view { display: flex; flex-direction: column; min-height: 0; }
.view { flex: 1; container-type: inline-size; }

button, input {
  font: inherit; color: inherit; background: var(--ground);
  border: 1px solid var(--line); border-radius: 7px; padding: 4px 10px; min-height: 28px;
}
button { cursor: pointer; white-space: nowrap; }
button:hover { background: var(--raised); }
input { flex: 1; min-width: 0; }
meter { flex: 0 0 100%; height: 14px; }
.tabs { display: flex; padding: 0 6px; background: var(--raised); border-bottom: 1px solid var(--line); }
.tabs button { padding: 10px 12px; border: 0; border-radius: 0; background: none; color: var(--faint); font-weight: 600; }
.tabs [aria-selected='true'] { color: var(--ink); box-shadow: inset 0 -2px var(--green); }
.bar {
  display: flex; flex-wrap: wrap; gap: 6px 10px; align-items: center; justify-content: space-between;
  padding: 8px 14px; border-bottom: 1px solid var(--line);
}
.bar p, .note, .more { color: var(--faint); font-size: 12px; }
.alert, .more { padding: 8px 14px; }
.alert { color: var(--red); overflow-wrap: anywhere; }

ul { flex: 1; overflow: auto; list-style: none; }
ul:empty::before { content: attr(data-empty); display: block; padding: 40px 14px; text-align: center; color: var(--faint); }
li { display: flex; align-items: start; border-bottom: 1px solid var(--line); }
li > :first-child { flex: 1; min-width: 0; }
.row { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 2px 10px; align-items: center; padding: 8px 14px; }
summary.row:hover { background: var(--raised); }
.name, pre { font: 12px/1.5 ui-monospace, monospace; }
.name { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.note, .track { grid-column: 1 / -1; overflow-wrap: anywhere; }
.actions { display: flex; gap: 6px; padding: 12px 14px 8px 0; }
.entry { position: relative; }
.entry summary { padding-right: 120px; }
.entry .actions { position: absolute; right: 0; }
pre { padding: 8px 14px; max-height: 260px; overflow: auto; white-space: pre-wrap; overflow-wrap: anywhere; background: var(--raised); }
.badge {
  justify-self: end; padding: 0 8px; border-radius: 9px; font-size: 12px; font-weight: 600; color: var(--amber);
  background: color-mix(in srgb, currentColor 12%, transparent);
}
.badge.network, .badge.sending { color: var(--blue); }
.badge.cache, .badge.revalidated { color: var(--green); }
.badge.failed { color: var(--faint); }
.badge.trouble, .badge.lost { color: var(--red); }

.track { position: relative; height: 6px; margin-top: 3px; border-radius: 3px; background: var(--raised); }
.span { position: absolute; display: flex; height: 100%; min-width: 3px; border-radius: 3px; overflow: hidden; background: var(--green); }
.legend { display: flex; gap: 10px; }
.legend i { display: inline-block; width: 8px; height: 8px; margin-right: 4px; border-radius: 2px; }
i.queue { background: #98a3a0; }
i.wait { background: #4b8be8; }
i.body { background: #9a6fe0; }
i.backoff { background: #e5a233; }
@container (width < 420px) { .actions { flex-direction: column; } }
`;
