/** One tab of the panel. */
export interface View {
  name: string;
  element: HTMLElement;
  /** Follows the client until the function that it returns is called. */
  start?(): () => void;
  /** Brings what is shown up to date. It is called only while the view can be seen. */
  render(): void | Promise<void>;
}

/** What a view can ask of the panel. */
export interface ViewHost {
  /** Asks for a render soon. */
  changed: () => void;
  /** Carries out a button's work, and shows its error if it fails. */
  act(work: Promise<unknown>): void;
}
