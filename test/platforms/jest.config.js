module.exports = { transform: {}, testTimeout: 900_000, verbose: true, sandboxInjectedGlobals: ['Math'] };
