// Safari and Node 20's `vm` contexts lack these. The registered names are the ones that esbuild's `using` falls back to.
for (const name of ['dispose', 'asyncDispose']) {
  if (!(name in Symbol)) Object.defineProperty(Symbol, name, { value: Symbol.for(`Symbol.${name}`) });
}

export {};
