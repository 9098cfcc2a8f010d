import fc from 'fast-check';

// SEED=n npm test tries other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20), numRuns: Number(process.env.RUNS ?? 300) });
