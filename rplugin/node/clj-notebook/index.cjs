// Lua runs this file as a program. Neovim's own Node host also requires it, on
// :UpdateRemotePlugins, and then finds a plugin that registers nothing.
if (require.main === module) {
  if (Number.parseInt(process.versions.node, 10) >= 20) import('./dist/editor.mjs');
  else {
    console.error(`Node ${process.versions.node} is too old. Install Node 20 or newer.`);
    process.exitCode = 1;
  }
}
module.exports = () => {};
