declare module 'nbb' {
  export function loadString(code: string, options?: { disableConfig: boolean }): Promise<unknown>;
  export function addClassPath(path: string): void;
}
