/** The options, as `config.lua` has validated them. */
export interface Config {
  readonly timeout_ms: number;
  readonly results: {
    readonly max_lines: number;
    readonly print_quota: number;
    readonly output_lines: number;
    readonly slow_ms: number;
  };
  readonly images: 'auto' | 'kitty' | 'text';
  readonly rich_comment_rules: boolean;
  readonly rerun_dependents: boolean;
  readonly fiddle_paths: readonly unknown[];
  readonly jack_in_command: readonly string[];
  readonly reload: Readonly<Record<'before' | 'after', string | readonly string[]>>;
  readonly tests: { readonly without: readonly string[] };
  /** With `ask`, `wants_runtime` in `config.lua` decides for each server. */
  readonly runtime: boolean | 'ask';
  readonly lsp: boolean;
}
