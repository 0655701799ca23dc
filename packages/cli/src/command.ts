/** A `--name` switch, or with `value` or `choices` a `--name <value>` option. */
export interface Flag {
  readonly description: string;
  /** What the help calls the value. */
  readonly value?: string;
  readonly choices?: readonly string[];
}

type Flags = Readonly<Record<string, Flag>>;

type ValueOf<F extends Flag> = F extends { choices: readonly (infer Choice)[] }
  ? Choice
  : F extends { value: string }
    ? string
    : true;

/** 0 when all is well, 1 for findings. A wrong call throws a UsageError. */
export type ExitCode = 0 | 1;

/** One `vaultsafe <name>` command. */
export interface Command<F extends Flags = Flags> {
  readonly name: string;
  /** As the help shows them: `[paths]`. */
  readonly operands: string;
  readonly summary: string;
  readonly flags: F;
  /** Imports what it needs only when called, as TypeScript and ESLint are slow to load. */
  run(operands: string[], flags: { readonly [K in keyof F]?: ValueOf<F[K]> }): Promise<ExitCode>;
}

/** Types the flags that `run` receives from their description. */
export function defineCommand<const F extends Flags>(command: Command<F>): Command {
  return command;
}
