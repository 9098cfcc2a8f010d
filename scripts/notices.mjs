// The licence notices of the packages whose code, WebAssembly or fonts are in the bundle.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const RULE = `\n${'='.repeat(78)}\n`;

/** `node_modules/a/node_modules/@b/c` for a file in that package, and nothing for one of ours. */
const packageOf = (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0];

function notice(folder) {
  const { name, version, license, author, repository, homepage } = JSON.parse(
    readFileSync(join(folder, 'package.json'), 'utf8'),
  );
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  if (texts.length === 0 && !license) throw new Error(`${name} is bundled, and states no licence.`);

  const facts = {
    Licence: license,
    Author: author?.name ?? author,
    Source: repository?.url ?? repository ?? homepage,
  };
  const heading = Object.entries(facts).flatMap(([label, value]) => (value ? `${label}: ${value}` : []));
  const absent = `The package has no licence file. The terms are at https://spdx.org/licenses/${license}.html`;
  return [[`${name} ${version}`, ...heading].join('\n'), ...(texts.length > 0 ? texts : [absent])].join(
    '\n\n',
  );
}

/** The text of the notices, given every file that was bundled or copied. */
export function notices(files) {
  const folders = [...new Set(files.map(packageOf).filter(Boolean))].sort();
  const opening = 'The files in this folder hold parts of these packages, under their own licences.';
  return `${[opening, ...folders.map(notice)].join(`\n${RULE}`)}\n`;
}
