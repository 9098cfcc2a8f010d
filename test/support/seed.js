import fc from 'fast-check';

const runs = process.env.QUICK_TESTS ? 100 : 300;

// SEED=n npm test tries other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20), numRuns: Number(process.env.RUNS ?? runs) });
