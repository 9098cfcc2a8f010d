import { pairs } from '../syntax/data.ts';
import type { Form } from '../syntax/form.ts';

/** What a reader conditional stands for: nothing, one form, or the forms that `#?@` splices in. */
function chosen(conditional: Form, features: readonly string[]): readonly Form[] {
  const [, branch] =
    pairs(conditional.children).find(([{ text }]) => text === ':default' || features.includes(text)) ?? [];
  if (!branch) return [];
  return conditional.text.startsWith('#?@') ? branch.children : [branch];
}

/** A form as a reader with these features, such as `:clj`, sees it. Texts and offsets stay as written. */
export function withoutConditionals(form: Form, features: readonly string[]): readonly Form[] {
  if (!form.text.includes('#?')) return [form];
  const resolve = (forms: readonly Form[]) => forms.flatMap((each) => withoutConditionals(each, features));
  if (form.kind === 'conditional') return resolve(chosen(form, features));

  const children = resolve(form.children);
  const others = form.items.filter((item) => !form.children.includes(item));
  return [{ ...form, children, items: form.items.length > 0 ? [...others, ...children] : form.items }];
}
