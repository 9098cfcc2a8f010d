import { spawnSync } from 'node:child_process';
import { expect, onTestFinished, test, vi } from 'vitest';
import { signalGroup } from '../../../src/repl/launch/process-group.ts';

vi.mock('node:child_process', () => ({ spawnSync: vi.fn(() => ({ status: 0 })) }));

test('on Windows, asking whether a process lives does not end it', () => {
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('win32');
  onTestFinished(() => platform.mockRestore());
  expect([signalGroup(process.pid, 0), spawnSync.mock.calls]).toEqual([true, []]);
  signalGroup(process.pid, 'SIGTERM');
  expect(spawnSync.mock.calls).toEqual([['taskkill', ['/pid', String(process.pid), '/t', '/f']]]);
});
