/** Each style is the highlight group `CljNotebook` + its name, and a class in an exported page. */
export type Style =
  // What surrounds a result.
  | 'Marker'
  | 'Note'
  | 'Pending'
  | 'Stale'
  | 'Error'
  | 'Passed'
  | 'Output'
  | 'Stderr'
  | 'Header'
  | 'Plot'
  // Code and values.
  | 'Value'
  | 'Number'
  | 'String'
  | 'Keyword'
  | 'Constant'
  | 'Delimiter'
  | 'Tag'
  | 'Call'
  | 'Comment'
  | `Ansi${number}`
  // Figures: a colour as `rrggbb`, and a terminal image's id. They are defined as they are needed.
  | `Fg${string}`
  | `Bg${string}`
  | `Image${number}`
  // Prose.
  | 'Prose'
  | `H${1 | 2 | 3 | 4 | 5 | 6}`
  | `H${1 | 2}Bar`
  | 'Strong'
  | 'Emphasis'
  | 'Strike'
  | 'Underline'
  | 'Mark'
  | 'Math'
  | 'CalloutNote'
  | 'CalloutTip'
  | 'CalloutWarning'
  | 'CalloutCaution'
  | 'Code'
  | 'CodeBlock'
  | 'Link'
  | 'Bullet'
  | 'Quote'
  | 'Rule'
  | 'RichComment';
