// @rocicorp/lock needs Promise.withResolvers, which Node 20 lacks.
if (!('withResolvers' in Promise)) {
  Object.defineProperty(Promise, 'withResolvers', {
    value(): object {
      let resolve, reject;
      const promise = new Promise((fulfil, fail) => {
        resolve = fulfil;
        reject = fail;
      });
      return { promise, resolve, reject };
    },
  });
}

export {};
