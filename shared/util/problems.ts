// Errors and warnings about a user's input, each with its source location.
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

/** Something that a format or sink cannot accept. The coordinator locates it by the field or setting it names. */
export interface OutputProblem extends Omit<Problem, 'location'> {
  field?: string;
  setting?: string;
}

/** Thrown by code that knows what is wrong with a value. The code that catches it adds the source location. */
export class Invalid extends Error {
  /** This names the option at fault, where that is known. */
  readonly key: string | undefined;

  constructor(message: string, key?: string) {
    super(message);
    this.key = key;
  }
}

/** Thrown when a file exceeds one of the `LIMITS`, and so is unusable whichever part of it is asked for. */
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

  /** Returns the result of `action`. If that throws `Invalid`, it records the error and returns undefined. */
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

/** Formats one line for each problem, sorted by source location. One that two sinks both found appears once. */
export function formatProblems(problems: readonly Problem[]): string[] {
  const files = [...new Set(problems.map(({ location }) => location?.file))];
  const byLocation = ({ location: a }: Problem, { location: b }: Problem): number =>
    files.indexOf(a?.file) - files.indexOf(b?.file) ||
    (a?.line ?? 0) - (b?.line ?? 0) ||
    (a?.column ?? 0) - (b?.column ?? 0);
  const lines = problems.toSorted(byLocation).map(({ severity, message, location }) => {
    const where = location ? `${[location.file, location.line, location.column].filter(Boolean).join(':')}  ` : '';
    return visible(`${where}${severity === 'warning' ? 'warning: ' : ''}${message}`);
  });
  return [...new Set(lines)];
}

/** Quotes a user's text for a message, on one line, and shortens it if it is long. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);
}

/** Escapes control characters, so that a user's text cannot drive the terminal. */
export function visible(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Runs `check`, and reports any `Invalid` that it throws as a problem with `setting`. */
export function problemsOf(setting: string, check: () => unknown): OutputProblem[] {
  try {
    check();
    return [];
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    return [{ severity: 'error', setting, message: error.message }];
  }
}
