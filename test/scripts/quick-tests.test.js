import { expect, test } from 'vitest';
import { quickTests } from '../../scripts/quick-tests.mjs';
import { folder } from '../support/neovim.js';

test('a test is quick unless its imports reach a process or a socket', () => {
  const root = folder({
    'test/support/editor.js': "import { spawn } from 'node:child_process';",
    'test/support/project.js': "import {\n  folder,\n  open,\n} from './editor.js';",
    'test/support/a.js': "import './b.js';",
    'test/support/b.js': "export * from './a.js';",
    'test/new/pure.test.js': "import { f } from '../../src/f.ts';\nimport '../support/a.js';",
    'test/files.test.js': "import { folder } from './support/editor.js';",
    'test/editor.test.js': "import { project } from './support/project.js';",
    'test/socket.test.js': "import net from 'node:net';",
  });
  expect(quickTests(root)).toEqual(['test/files.test.js', 'test/new/pure.test.js']);
});
