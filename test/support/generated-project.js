// Random projects of three namespaces, the second of which has a part that it brings in by `load`.
// A project is a list of slots, each of which stands for a form or two.
import fc from 'fast-check';

export const FILES = ['a', 'b', 'b_part', 'c'];
export const PART = 2;
const NAMESPACES = ['a', 'b', 'b', 'c'];
const KINDS =
  `fn fn fn def def table const macro eager protocol extend multi method method use use use use rich
  thing made state state once`.split(/\s+/);
/** Other slots add to these, so they stay. */
const FIXED = ['protocol', 'multi'];
/** A type and a function that only their macros know to be such. The function's name is made up. */
const MACROS = [
  '(defmacro defthing [name & body] `(defrecord ~name [] ~@body))',
  '(defmacro getter [k body] (list `defn (symbol (str "get-" (name k))) [] body))',
];

const body = fc.record({ constant: fc.nat(9), picks: fc.array(fc.nat(), { minLength: 1, maxLength: 2 }) });
export const slots = fc
  .array(fc.record({ kind: fc.constantFrom(...KINDS), file: fc.nat(3), body }), {
    minLength: 8,
    maxLength: 18,
  })
  .map((some) => some.toSorted((a, b) => a.file - b.file).map((slot) => ({ ...slot, name: 0, gone: false })));

export const change = fc.oneof(
  { weight: 5, arbitrary: fc.record({ body }) },
  { weight: 1, arbitrary: fc.record({ gone: fc.boolean() }) },
  { weight: 1, arbitrary: fc.record({ name: fc.nat(1) }) },
);

export function changed(project, at, how) {
  const slot = project[at % project.length];
  // An edited `defonce` stays stale for good.
  const isAllowed = slot.kind !== 'once' && ('body' in how || !FIXED.includes(slot.kind));
  return isAllowed ? project.with(at % project.length, { ...slot, ...how }) : project;
}

/** The forms of each slot. A slot uses only those before it, and every value is a number. */
export function formsOf(project) {
  const all = project.map((slot, index) => ({ ...slot, index }));
  const nameOf = ({ index, name }) => `v${index}${name ? 'x' : ''}`;
  const targetOf = (slot) => {
    const wanted = { method: 'multi', extend: 'protocol' }[slot.kind];
    return all.findLast((other) => other.index < slot.index && other.kind === wanted);
  };

  return all.map((slot) => {
    const { kind, index, file, body, gone } = slot;
    const target = targetOf(slot);
    const seen = (other, name = nameOf(other)) =>
      NAMESPACES[other.file] === NAMESPACES[file] ? name : `${NAMESPACES[other.file]}/${name}`;
    const use = (other) => {
      if (other.kind === 'def' || other.kind === 'const') return seen(other);
      if (other.kind === 'state' || other.kind === 'once') return `@${seen(other)}`;
      if (other.kind === 'made') return `(${seen(other, `get-${nameOf(other)}`)})`;
      if (other.kind === 'table') return `((first @${seen(other)}))`;
      if (other.kind === 'multi') return `(${seen(other)} ${body.constant % 2})`;
      if (other.kind !== 'protocol') return `(${seen(other)})`;
      return `(${seen(other)} ${body.constant % 2 ? seen(other, `r${other.index}`) : '"text"'})`;
    };
    // What stands above a method could not tell a fresh load from a REPL that has the method already.
    const isComplete = (other) => !all.some((later) => later.index > index && targetOf(later) === other);
    // A method uses only what is before its multimethod, or calls could go round in a circle.
    const usable = all.filter(
      (other) =>
        other.index < (target ?? slot).index &&
        !other.gone &&
        isComplete(other) &&
        !/use|rich|method|extend/.test(other.kind),
    );
    const used =
      usable.length > 0 ? body.picks.map((pick) => use(usable.at(-1 - (pick % usable.length)))) : [];
    const sum = `(+ ${[body.constant, ...used].join(' ')})`;
    const name = nameOf(slot);
    const lastFunction = usable.findLast((other) => other.kind === 'fn');
    const isFirstForTarget = !all.some((other) => other.index < index && targetOf(other) === target);
    const forms = {
      fn: () => [`(defn ${name} [] ${sum})`],
      def: () => [`(def ${name} ${sum})`],
      table: () => [`(def ${name} (atom [${lastFunction ? seen(lastFunction) : `#${sum}`}]))`],
      // It carries its own text, by which a test can tell whether it ran again unedited.
      state: () => [`(def ${name} (atom ${sum} :meta {:text "${sum.replaceAll('"', '')}"}))`],
      once: () => [`(defonce ${name} (atom ${body.constant} :meta {:text "once"}))`],
      thing: () => [
        `(${seen({ file: 0 }, 'defthing')} T${index} Object (toString [_] (str ${sum})))`,
        `(defn ${name} [] (Long/parseLong (str (${body.constant % 2 ? `T${index}.` : `->T${index}`}))))`,
      ],
      made: () => [`(${seen({ file: 0 }, 'getter')} :${name} ${sum})`],
      const: () => [`(def ^:const ${name} ${sum})`],
      macro: () => [`(defmacro ${name} [] \`${sum})`],
      eager: () => [`(defmacro ${name} [] ${sum})`],
      protocol: () => [
        `(defprotocol P${index} (${name} [_]${body.constant > 6 ? ' [_ _]' : ''}))`,
        `(defrecord R${index} [] P${index} (${name} [_] ${sum}))`,
        `(extend-type Object P${index} (${name} [_] ${body.constant}))`,
        `(def r${index} (->R${index}))`,
      ],
      extend: () =>
        target && isFirstForTarget
          ? [`(extend-type String ${seen(target, `P${target.index}`)} (${nameOf(target)} [_] ${sum}))`]
          : [],
      multi: () => [
        `(defmulti ${name} ${body.constant > 6 ? 'inc' : 'identity'})`,
        `(defmethod ${name} :default [_] ${sum})`,
      ],
      method: () => (target ? [`(defmethod ${seen(target)} ${index % 3} [_] ${sum})`] : []),
      use: () => [`[${index} ${sum}]`],
      rich: () => [`(comment [${index} ${sum}])`],
    };
    return gone ? [] : forms[kind]();
  });
}

/** The text of each file. Each namespace requires all those before it. */
export function textsOf(project, prefix = 'm') {
  const forms = formsOf(project);
  return NAMESPACES.map((name, file) => {
    const before = [...new Set(NAMESPACES.slice(0, file))];
    const requires = before.map((other) => ` [${prefix}.${other} :as ${other}]`).join('');
    const opening =
      file === PART
        ? `(in-ns '${prefix}.b)`
        : `(ns ${prefix}.${name}${requires && ` (:require${requires})`})`;
    const own = forms.filter((_, index) => project[index].file === file).flat();
    return [
      opening,
      ...(file === 0 ? MACROS : []),
      ...own,
      ...(file === PART - 1 ? ['(load "b_part")'] : []),
    ].join('\n');
  });
}
