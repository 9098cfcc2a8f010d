import { realPath } from '../project/links.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import { SourceFile } from './source-file.ts';

/** `onDisk` says that it was the disk's text that changed, even if a buffer hides it. With no file, no text has. */
type ChangeListener = (file: SourceFile | undefined, onDisk: boolean) => void;

/** All the files that we know of, open or on disk. It tells its listeners whose present text has changed. */
export class Workspace {
  private readonly byPath = new Map<string, SourceFile>();
  private readonly byBook = new WeakMap<LiveNotebook, SourceFile>();
  private readonly listeners = new Set<ChangeListener>();
  private readonly named = new Set<string>();

  constructor(private readonly warn: (text: string) => void) {}

  /** Returns the way to stop listening. */
  onChange(listener: ChangeListener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  at(path: string): SourceFile {
    const real = this.byPath.has(path) ? path : realPath(path);
    const file = this.byPath.get(real) ?? this.make(real);
    this.byPath.set(real, file);
    return file;
  }

  /** The file of a notebook. A notebook that is new here counts as open from now on. */
  fileOf(book: LiveNotebook): SourceFile {
    return this.byBook.get(book) ?? this.open(book);
  }

  /** To be called when a buffer is opened, and when it gets another name. It takes over the file's results. */
  open(book: LiveNotebook): SourceFile {
    const before = this.byBook.get(book);
    if (before?.buffer === book && before.path === (book.file && realPath(book.file))) return before;
    if (before?.buffer === book && book.file && !this.byPath.has(realPath(book.file)))
      return this.rename(before, book.file);
    this.close(book);
    const file = book.file ? this.at(book.file) : this.make(undefined);
    file.buffer = book;
    file.useBuffer();
    this.watch(book, file);
    this.changed(file);
    return file;
  }

  close(book: LiveNotebook): void {
    const file = this.byBook.get(book);
    if (file?.buffer !== book) return;
    file.buffer = undefined;
    file.useBuffer();
    book.onChange = undefined;
    file.look();
    this.changed(file);
  }

  /** Looks for files that have changed on the disk. */
  look(files: Iterable<SourceFile> = this.byPath.values()): void {
    for (const file of files) if (file.look()) this.changed(file, true);
  }

  /** Says something of a file, but only the first time. */
  nameOnce(problem: string): void {
    if (!this.named.has(problem)) this.warn(`${problem} Results that reach it count as stale.`);
    this.named.add(problem);
  }

  /** Has results checked again, since more is known of what they reached. */
  recheck(): void {
    this.changed(undefined);
  }

  changed(file: SourceFile | undefined, onDisk = false): void {
    for (const listener of this.listeners) listener(file, onDisk);
  }

  /** What was run from a buffer stays its own under a new name. */
  private rename(file: SourceFile, path: string): SourceFile {
    if (file.path) this.byPath.delete(file.path);
    file.moveTo(realPath(path));
    this.byPath.set(realPath(path), file);
    return file;
  }

  private make(path: string | undefined): SourceFile {
    return new SourceFile(path, (book, file) => this.watch(book, file));
  }

  private watch(book: LiveNotebook, file: SourceFile): void {
    this.byBook.set(book, file);
    book.loader = () => file.partOf?.book;
    book.sent.presentRow = (row) => file.presentRow(row);
    book.onChange = () => {
      if (book === file.buffer) file.useBuffer();
      this.changed(file);
    };
  }
}
