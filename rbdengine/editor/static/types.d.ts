// What the server sends. `view.py`, `figures.py` and `fields.py` make it.

/** An action and its arguments. */
export type Command = { action: string; [argument: string]: unknown };
export type Selection = { block: string | null; at: string[] };

export interface Target extends Selection {
  kind: "block" | "junction" | "terminal" | "voter" | "gate";
  /** The `data-box` numbers of its boxes in the picture. */
  boxes: number[];
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Picture {
  svg: string;
  width: number;
  height: number;
  targets: Target[];
}

export interface Field {
  label: string;
  key: string;
  value: string;
  placeholder: string;
  help: string;
  /** Values and their labels, for a menu. */
  choices: [string, string][] | null;
  wide: boolean;
  readonly: boolean;
  /** To be sent with the field's `text`. */
  command: Command;
}

export interface Button {
  label: string;
  command: Command;
}

export interface Group {
  title: string;
  note: string;
  fields: Field[];
  buttons: Button[];
  groups: Group[];
  folded: boolean;
  /** Removes the whole group. */
  remove: Command | null;
  /** Sets an attribute of any name, with `key` and `text`. */
  add: Command | null;
}

export interface Form {
  kind: string;
  title: string;
  groups: Group[];
}

export interface Table {
  columns: { key: string; help: string; inherited: string }[];
  /** Each block's name, and then its cells. */
  rows: string[][];
  /** By block, the cells that only sum up a nested value. */
  nested: [string, number[]][];
}

/** A heading, a paragraph, an image with its text, or a table. */
export interface Part {
  heading?: string;
  text?: string;
  image?: string;
  header?: string[];
  rows?: string[][];
  /** "<" or ">" for each column. */
  align?: string;
}
export interface Figures {
  title: string;
  value: string;
  facts: [string, string][];
  badge: string;
  tone: string;
  notes: string[];
  resources: { name: string; text: string; share: number | null; broken: boolean }[];
  /** By block, the weakest first. */
  shares: { block: string; share: number; text: string; fill: string; ink: string }[];
  ramp: string[];
  /** What the shares are of, such as "downtime". */
  shareOf: string;
  /** The design on show beside the plant as it stands. */
  comparison: Part[];
}

export interface Front {
  resource: string;
  measure: string;
  caption: string;
  required: number | null;
  shown: number | null;
  knee: number | null;
  points: { used: number; failure: number; label: string }[];
}

export interface Job {
  title: string;
  detail: string;
}

export interface View {
  /** Equal stamps have an equal picture and table, which are then left out. */
  stamp: string;
  /** It changes with the diagram and with the design on show. */
  basis: number;
  isTree: boolean;
  picture?: Picture;
  table?: Table;
  file: { name: string; suggested: string; state: string; unsaved: boolean };
  trail: string[];
  canUndo: boolean;
  canRedo: boolean;
  selection: Selection | null;
  form: Form;
  /** By block. An empty message means that it has no data yet. */
  errors: [string, string][];
  problems: string[];
  warnings: string[];
  figures: Figures | null;
  calculating: boolean;
  hasChoices: boolean;
  resources: string[];
  design: { header: string[]; rows: string[][]; note: string } | null;
  front: Front | null;
  job: Job | null;
  notice: string;
}

export interface Catalogue {
  folder: string;
  files: string[];
  examples: { name: string; description: string }[];
}
