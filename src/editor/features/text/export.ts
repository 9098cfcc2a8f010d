import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { prepareExport } from '../../../export/export.ts';
import { Problem } from '../../../problem.ts';
import type { Feature } from '../../command.ts';

export const exporting: Feature = {
  commands: {
    CljExport: {
      async run({ editor, buffer, args, cwd }) {
        if (args === '') throw new Problem('Give a file name that ends in .md, .html or .ipynb.');
        const path = resolve(cwd, args.replace(/^~(?=\/)/, homedir()));
        const write = prepareExport(buffer.book, path);
        if (existsSync(path) && !(await editor.lua.confirm(`Overwrite ${args}?`))) return;
        await write();
        editor.lua.say(`Exported ${args}.`);
      },
    },
  },
};
