/**
 * Chooses the REPL for a language that has none: a server that is running, or else the one that the
 * owner picks. Code must never run on another kind of REPL than the user expects, so the built-in one
 * does not step in for a server that was lost.
 */
import { Problem } from '../../problem.ts';
import type { Project } from '../../project/root.ts';
import type { Language } from '../evaluator.ts';
import type { ServerCommand } from '../launch/command.ts';
import type { Connection } from './connection.ts';
import type { Connections } from './connections.ts';
import { discover } from './discovery.ts';
import type { Opening, Openings } from './opening.ts';
import type { ReplOwner } from './owner.ts';

interface Situation {
  readonly project: Project;
  readonly owner: ReplOwner;
  readonly held: Connections;
  readonly openings: Openings;
}

/** Starts a server, and says so. */
export function launch(opening: Opening, command: ServerCommand, owner: ReplOwner): Promise<Connection> {
  owner.say(`Starting ${command.name}...`);
  const launched = opening.launch(command);
  owner.changed();
  return launched;
}

/** Gives a new connection, or the other language's. Rejects with a `Problem` that says how to get one. */
export async function choose(
  opening: Opening,
  file: string,
  language: Language,
  { project, owner, held, openings }: Situation,
): Promise<Connection> {
  const { root, tools } = project;
  const { connector } = opening;
  const lost = held.lost(language)?.connection;
  const { found, complaints } = await discover({ file, language, root, connector }, held);
  const why = complaints.map((complaint) => `${complaint} `).join('');
  connector.throwIfEnded();

  if (!found && lost && lost.origin !== 'builtin' && tools.length === 0) {
    const remedy = 'Use :CljConnect or :CljJackIn, or :CljDisconnect for the built-in REPL.';
    throw new Problem(`${why || 'The REPL is gone. '}${remedy}`);
  }
  if (why) owner.warn(why.trim());
  if (found) {
    opening.language = found.language;
    return found.connection;
  }

  const asks = tools.length > 0 && lost?.origin !== 'builtin';
  const choice = asks ? await owner.offer(project, { language, complaints }) : 'builtin';
  if (!choice) throw new Problem(`${why || 'No REPL. '}Start one with :CljJackIn, or use :CljConnect.`);
  openings.claim(opening, choice === 'builtin' ? language : choice.language);
  return choice === 'builtin' ? connector.builtin(root) : launch(opening, choice, owner);
}
