import { UsageError } from './errors.js';

export interface SourceLocation {
  file: string;
  line?: number;
  column?: number;
}

export interface Problem {
  severity: 'error' | 'warning';
  message: string;
  location?: SourceLocation;
}

/** What a format or sink cannot take. The coordinator finds its place from the field or setting that it names. */
export interface OutputProblem extends Omit<Problem, 'location'> {
  field?: string;
  setting?: string;
}

/** Thrown by code that knows what is wrong with a value; whoever catches it knows where the value stands. */
export class Invalid extends Error {
  /** The option at fault, where that is known. */
  readonly key: string | undefined;

  constructor(message: string, key?: string) {
    super(message);
    this.key = key;
  }
}

/** A file that is past one of the `LIMITS`, whichever part of it is asked for. */
export class TooLarge extends Invalid {}

/** Runs `action`, and blames the option `key` for what it finds invalid. */
export function blaming<T>(key: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof Invalid && error.key === undefined ? new Invalid(`${key}: ${error.message}`, key) : error;
  }
}

/** Collects problems, so that the user sees all of them at once. */
export class Problems {
  readonly all: Problem[] = [];

  error(message: string, location?: SourceLocation): void {
    this.all.push({ severity: 'error', message, location });
  }

  warn(message: string, location?: SourceLocation): void {
    this.all.push({ severity: 'warning', message, location });
  }

  /** Gives the result of `action`, or records why it was invalid. */
  attempt<T>(prefix: string, location: SourceLocation | undefined, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      this.error(prefix + error.message, location);
      return undefined;
    }
  }

  throwIfErrors(): void {
    if (this.all.some((problem) => problem.severity === 'error')) throw new ProblemsError(this.all);
  }
}

export class ProblemsError extends UsageError {
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    const errors = formatProblems(problems.filter(({ severity }) => severity === 'error')).length;
    const total = `${errors} ${errors === 1 ? 'problem' : 'problems'}; nothing was written.`;
    super([...formatProblems(problems), total].join('\n'));
    this.problems = problems;
  }
}

/** A line for each problem, in the order of the files. One that two sinks both found is given once. */
export function formatProblems(problems: readonly Problem[]): string[] {
  const files = [...new Set(problems.map(({ location }) => location?.file))];
  const order = ({ location: a }: Problem, { location: b }: Problem): number =>
    files.indexOf(a?.file) - files.indexOf(b?.file) ||
    (a?.line ?? 0) - (b?.line ?? 0) ||
    (a?.column ?? 0) - (b?.column ?? 0);
  const lines = problems.toSorted(order).map(({ severity, message, location }) => {
    const where = location ? `${[location.file, location.line, location.column].filter(Boolean).join(':')}  ` : '';
    return visible(`${where}${severity === 'warning' ? 'warning: ' : ''}${message}`);
  });
  return [...new Set(lines)];
}

/** A user's text for a message: quoted, on one line, and cut if long. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);
}

/** Shows control characters, so that a user's text cannot drive the terminal. */
export function visible(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** What `check` finds `Invalid`, as that setting's fault. */
export function problemsOf(setting: string, check: () => unknown): OutputProblem[] {
  try {
    check();
    return [];
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    return [{ severity: 'error', setting, message: error.message }];
  }
}
