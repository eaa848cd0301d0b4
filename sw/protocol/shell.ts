/** The `<meta>` in which the plug-in gives each page the version of its build. */
export const VERSION_META = 'wayhouse-build';

/** Followed by the scope's path, it names the shell's cache and its lock. */
export const SHELL_PREFIX = 'wayhouse-shell:';

export type ShellMessage =
  /** From a page to the active worker, which answers with a report. */
  | { wayhouse: 'shell-query' }
  /** From a worker that has stored a build. It may not be the active one, so pages answer with a query. */
  | { wayhouse: 'shell-changed' }
  | ShellReport;

export interface ShellReport {
  wayhouse: 'shell-report';
  /** Of the builds that are stored whole, the newest first. */
  versions: string[];
  /** Why the worker's own build is not among them. */
  error?: string;
}
