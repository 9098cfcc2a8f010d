import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textWidth } from '../../../src/present/line.ts';
import { formulaLine, formulaRows } from '../../../src/rich/math/formula.ts';

const { raw } = String;
const line = (tex) => formulaLine({ tex, display: false });
const picture = (tex, width = 60) => `\n${formulaRows({ tex, display: true }, width)?.join('\n')}`;

test.each([
  [raw`N_s - n_s`, 'Nₛ − nₛ'],
  [raw`-x^{-1} \cdot \sin\theta`, '−x⁻¹ ⋅ sin θ'],
  [raw`e^{i\pi} x_b y`, 'e^(iπ)x_b y'],
  [raw`x_b^2`, 'x²_b'],
  [raw`{x^2}^3`, '(x²)³'],
  [raw`\frac{a+b}{2c}`, '(a + b)/(2c)'],
  [raw`2\frac12 x`, '2(1/2)x'],
  [raw`\frac{\frac{a}{b}}{c} = \frac{dy}{dx}`, '(a/b)/c = dy/dx'],
  [raw`\frac{a}{b}^2`, '(a/b)²'],
  [raw`\sqrt2 \pi \sqrt{2\pi} \sqrt[3]{x}`, '√2 π√(2π)∛x'],
  [raw`\sum_{i=1}^n \hat{x}_i`, '∑ᵢ₌₁ⁿ x̂ᵢ'],
  [raw`\overset{\rightarrow}{v} \vec{v_p}`, 'v⃗v⃗ₚ'],
  [raw`\overline{a}\overline{b} \ne \overline{ab}`, 'a\u0304b\u0304 ≠ a\u0305b\u0305'],
  [raw`0 \hspace{1cm} i`, '0     i'],
  [raw`z^* z + f'^2`, 'z* z + f′²'],
  [raw`5\% \sum_{\mathclap{i=1}} a`, '5% ∑ᵢ₌₁ a'],
  [raw`P(A \mid B)`, 'P(A | B)'],
  [raw`\binom{n}{k} \begin{bmatrix} a & b \\ c & d \end{bmatrix}`, '(n choose k)[a, b; c, d]'],
])('%s is %s', (tex, drawn) => expect(line(tex)).toBe(drawn));

test('a display formula stacks its fractions, limits and rows', () => {
  expect(picture(raw`\left(\frac{a}{b+1}\right)^2 = \sum_{i=1}^n e^{i\pi}`)).toBe(`
⎛  a  ⎞²    n   iπ
⎜─────⎟  =  ∑  e
⎝b + 1⎠    i=1`);
  expect(
    picture(raw`\begin{aligned} f &= \begin{cases} 1 & x > 0 \\ 0 \\ 2 \end{cases} \\ &+ b \end{aligned}`),
  ).toBe(`
    ⎧ 1  x > 0
f = ⎨ 0
    ⎩ 2

  + b`);
  expect(picture(raw`a = 1 \\ b = 2`)).toBe('\na = 1\nb = 2');
  expect(picture('alpha + beta = gamma', 14)).toBe('\nalpha + beta\n  = gamma');
});

test.each([
  ['malformed', raw`\frac{1`],
  ['unknown', raw`\nosuch x`],
  ['huge', 'x+'.repeat(20_000)],
  ['nested too deeply', `${'{'.repeat(9000)}x${'}'.repeat(9000)}`],
  ['endlessly wide', raw`\begin{alignat}{99999999}a\end{alignat}`],
  ['endless', raw`\def\a{\a}\a`],
  ['doubling', raw`\def\a#1{\a{#1#1}}\a x`],
  ['with no drawing on one line', raw`\underbrace{a+b}_n`],
  ['an accent on a bold letter', raw`\hat{\boldsymbol\beta}`],
  ['cut off by a comment', 'x = 5% + y'],
  ['overprinted', raw`\mathrlap{/}=`],
  ['bold only by its style', raw`\pmb{x}`],
  ['with a line end in a group', raw`e^{i\\pi}`],
  ['a link', raw`\href{javascript:f}{x}`],
])('a formula that is %s has no drawing', (_, tex) => expect(line(tex)).toBeUndefined());

test('a macro ends with its formula', () => {
  expect([line(raw`\gdef\mine{x}\mine`), line(raw`\mine`)]).toEqual(['x', undefined]);
});

const { tex } = fc.letrec((tie) => {
  const of = (write) => fc.tuple(tie('tex'), tie('tex')).map(([a, b]) => write(a, b));
  return {
    tex: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('b', 'q', 'Z', '7'),
      ...['+', ' ', '=', raw`\cdot `].map((sign) => of((a, b) => a + sign + b)),
      of((a, b) => raw`\frac{${a}}{${b}}`),
      of((a, b) => `{${a}}^{${b}}`),
      of((a, b) => `{${a}}_{${b}}`),
      of((a, b) => raw`\sqrt[${a}]{${b}}`),
      of((a, b) => raw`\left(${a}\right|_{${b}}`),
      of((a, b) => raw`\sum_{${a}}^{${b}}`),
      of((a, b) => raw`\overline{${a}}\boxed{${b}}`),
      of((a, b) => raw`\begin{pmatrix}${a}\\ ${b}\end{pmatrix}`),
    ),
  };
});

test('a drawing has every letter and digit of its formula, and fits its width', () => {
  const symbols = (text) => (text.normalize('NFKD').match(/[bqZ7]/g) ?? []).sort().join('');
  fc.assert(
    fc.property(tex, fc.integer({ min: 10, max: 60 }), (written, width) => {
      const wanted = symbols(written.replace(/\\[a-z]+/g, ''));
      const rows = formulaRows({ tex: written, display: true }, width);
      for (const drawn of [line(written), rows?.join('\n')])
        expect(drawn ? symbols(drawn) : wanted).toBe(wanted);
      for (const row of rows ?? []) expect(textWidth(row)).toBeLessThanOrEqual(width);
    }),
  );
});
