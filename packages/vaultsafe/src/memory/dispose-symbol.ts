// Older browsers and Node's vm contexts lack the symbol that `using` calls. Compilers fall back to this same one.
(Symbol as { dispose?: symbol }).dispose ??= Symbol.for('Symbol.dispose');

export {};
