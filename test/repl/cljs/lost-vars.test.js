import { expect, test } from 'vitest';
import { LostVars } from '../../../src/repl/cljs/lost-vars.ts';

/** `(def my-x 5)`, as ClojureScript 1.12 compiles it at a REPL. */
const DEF = `(function (){
app.a.my_x = (5); return (
new cljs.core.Var(function(){return app.a.my_x;},new cljs.core.Symbol("app.a","my-x","app.a/my-x",1,null),null));})()`;

test('a var is lost from a restart on, to code that uses it and does not define or declare it', () => {
  const vars = new LostVars();
  vars.note(DEF, '(def my-x 5)', 'app.a');
  expect(vars.usedBy('(app.a.my_x + (1))')).toEqual([]);

  vars.restart();
  expect(vars.usedBy('(app.a.my_x + (1))')).toEqual(['app.a/my-x']);
  expect(vars.usedBy('app.a.my_x.call(null)')).toEqual(['app.a/my-x']);
  expect(vars.usedBy('app.a.my_xs + "app.a.my_x"')).toEqual([]);
  expect(vars.usedBy(DEF)).toEqual([]);

  vars.note('null', '(declare other my-x)', 'app.a');
  expect(vars.usedBy('app.a.my_x')).toEqual([]);
});
