/** What a REPL can tell of names. The runtime answers where it is loaded, and nREPL's own ops elsewhere. */

export const NAME_KINDS = [
  'function',
  'macro',
  'special',
  'var',
  'local',
  'namespace',
  'alias',
  'keyword',
  'class',
  'method',
  'field',
] as const;

export type NameKind = (typeof NAME_KINDS)[number];

/** One way to call something. */
export interface Signature {
  /** As they are written in an argument list, `&` included. */
  readonly params: readonly string[];
  /** The type that a Java method gives. */
  readonly returns?: string | undefined;
}

/** What a server knows of a var, a special form, a namespace, a class or a member. */
export interface NameInfo {
  readonly name: string;
  /** Its namespace, or the class of a member. */
  readonly ns?: string | undefined;
  readonly kind?: NameKind | undefined;
  readonly signatures: readonly Signature[];
  readonly doc?: string | undefined;
  /** A path, a `file:` or `jar:` URL, or a name on the class path. */
  readonly file?: string | undefined;
  readonly line?: number | undefined;
  readonly column?: number | undefined;
}

export interface Completion {
  readonly word: string;
  readonly kind?: NameKind | undefined;
  /** The namespace, class or package that it comes from. */
  readonly origin?: string | undefined;
}

/** Where a name is written. */
export interface NameContext {
  readonly ns: string;
  /** For a method such as `.length`: the class or the var that it is called on, if the text tells. */
  readonly receiver?: string | undefined;
}

/** Look-ups run no code of the user's, and leave `*1` alone. They reject with a `Problem` if the server is silent. */
export interface Lookups {
  describe(symbol: string, where: NameContext): Promise<NameInfo | undefined>;
  /** The names that may fit, in any order. The editor ranks them, and drops those that do not. */
  complete(prefix: string, where: NameContext): Promise<Completion[]>;
  /** Set if the server has one thread, so that a cell which computes keeps it from answering. */
  readonly waitsForCells?: boolean;
}

export const fullName = ({ ns, name }: NameInfo): string => (ns ? `${ns}/${name}` : name);
