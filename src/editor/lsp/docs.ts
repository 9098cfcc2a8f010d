/** A name's documentation and signatures as text. */
import type { CallSite } from '../../analysis/call.ts';
import { harmless } from '../../present/line.ts';
import { fullName, type NameInfo, type Signature } from '../../repl/lookups.ts';

/** A method of many classes may have hundreds. */
const MAX_SIGNATURES = 20;

const arrow = ({ returns }: Signature): string => (returns ? ` → ${returns}` : '');

export function arglistLines({ signatures }: NameInfo): string[] {
  const lines = signatures.slice(0, MAX_SIGNATURES).map((each) => `[${each.params.join(' ')}]${arrow(each)}`);
  if (signatures.length > lines.length) lines.push(`; and ${signatures.length - lines.length} more`);
  return lines.map((line) => harmless(line));
}

/** A docstring's later lines are indented as its form is. */
export function docLines({ doc }: NameInfo): string[] {
  if (!doc?.trim()) return [];
  const [first = '', ...rest] = doc.trimEnd().split(/\r?\n/);
  const indent = Math.min(...rest.filter((line) => line.trim()).map((line) => line.search(/\S/)));
  return [first, ...rest.map((line) => line.slice(indent))].map((line) => harmless(line));
}

function fenced(language: string, lines: readonly string[]): string {
  const text = lines.join('\n');
  const fence = '`'.repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}

/** The docstring is fenced too. As Markdown, it would lose the stars of `*out*` and the brackets of `[k v]`. */
export function markdownOf(info: NameInfo) {
  const doc = docLines(info);
  const parts = [fenced('clojure', [harmless(fullName(info)), ...arglistLines(info)])];
  if (doc.length > 0) parts.push(fenced('text', doc));
  return { kind: 'markdown', value: parts.join('\n\n') };
}

const fixedCount = ({ params }: Signature): number =>
  params.includes('&') ? params.indexOf('&') : params.length;

/** The one that takes as many arguments as the call has, or else the next that takes more. */
function activeSignature(signatures: readonly Signature[], count: number): number {
  const takes = (each: Signature) =>
    each.params.includes('&') ? Math.max(count, fixedCount(each)) : fixedCount(each);
  const [best] = signatures.filter((each) => takes(each) >= count).sort((a, b) => takes(a) - takes(b));
  return best ? signatures.indexOf(best) : signatures.length - 1;
}

function signatureInformation(signature: Signature, { callee, argument }: CallSite) {
  let label = `(${harmless(callee)}`;
  const parameters: { label: [number, number] }[] = [];
  for (const param of signature.params.map((text) => harmless(text))) {
    // Neovim counts these offsets in bytes, whatever the protocol says.
    const start = Buffer.byteLength(label) + 1;
    label += ` ${param}`;
    if (param !== '&') parameters.push({ label: [start, Buffer.byteLength(label)] });
  }
  // What follows `&` takes all further arguments. An index past the end marks no parameter.
  const last = signature.params.includes('&') ? fixedCount(signature) : parameters.length;
  const activeParameter = argument === undefined ? parameters.length : Math.min(argument, last);
  return { label: `${label})${arrow(signature)}`, parameters, activeParameter };
}

/** The protocol's `SignatureHelp`. */
export function signatureHelp(info: NameInfo, call: CallSite) {
  const all = info.signatures.slice(0, MAX_SIGNATURES);
  if (all.length === 0) return undefined;
  const signatures = all.map((each) => signatureInformation(each, call));
  const active = activeSignature(all, call.count);
  return { signatures, activeSignature: active, activeParameter: signatures[active]?.activeParameter };
}
