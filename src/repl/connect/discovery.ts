/** Looks for a running server, for a file whose language has no connection of its own. */
import { messageOf } from '../../problem.ts';
import { portFiles } from '../../project/port-files.ts';
import type { Language } from '../evaluator.ts';
import type { Connection } from './connection.ts';
import { type Connections, otherThan } from './connections.ts';
import type { Connector } from './connector.ts';

export interface Search {
  readonly file: string;
  readonly language: Language;
  readonly root: string;
  readonly connector: Connector;
}

export interface SearchResult {
  /** `language` is the one that its server is meant for. */
  readonly found?: { readonly connection: Connection; readonly language: Language | undefined } | undefined;
  /** Why each server before it was passed over. */
  readonly complaints: string[];
}

/** The first live port file, whatever is connected now. */
export async function firstLivePortFile({ file, language, root, connector }: Search): Promise<SearchResult> {
  const complaints: string[] = [];
  for (const portFile of portFiles(file, language)) {
    try {
      const connection = await connector.byPortFile(portFile, root);
      return { found: { connection, language: portFile.language }, complaints };
    } catch (error) {
      complaints.push(messageOf(error));
    }
  }
  return { complaints };
}

/** Tries the port files, then the address of a connection that dropped, then the other language's connection. */
export async function discover(search: Search, connections: Connections): Promise<SearchResult> {
  const { file, language, root, connector } = search;
  const other = connections.live(otherThan(language));
  const lost = connections.lost(language);
  // After the application has died, its code must not quietly run in shadow-cljs's JVM.
  const needsItsOwn = lost?.language === language && (language === 'clj' || other !== undefined);
  const candidates = portFiles(file, language).filter((found) => !needsItsOwn || found.language === language);
  const complaints: string[] = [];
  const complain = (error: unknown) => void complaints.push(messageOf(error));

  for (const portFile of candidates) {
    if (other && portFile.port === other.connection.address.port) return { found: other, complaints };
    if (other && portFile.language !== language) break;
    connections.markTried(portFile);
    const connection = await connector.byPortFile(portFile, root).catch(complain);
    if (connection) return { found: { connection, language: portFile.language }, complaints };
  }

  const address = lost?.connection.origin === 'found' ? lost.connection.address : undefined;
  if (address && !candidates.some(({ port }) => port === address.port)) {
    const connection = await connector.connect(address).catch(complain);
    if (connection) return { found: { connection, language: lost?.language }, complaints };
  }
  return { found: needsItsOwn ? undefined : other, complaints };
}
