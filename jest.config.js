const typescript = {
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
};

export default {
  maxWorkers: 2,
  // A bound for hangs only: tests wait on conditions, and none measures time.
  testTimeout: 180_000,
  // A worker that has loaded fifty suites takes longer to end than the default half second.
  workerGracefulExitTimeout: 10_000,
  projects: [
    {
      ...typescript,
      displayName: 'unit',
      testMatch: [
        '<rootDir>/{cmd,dashboard,installer,reconciler,fetcher,parser,applier,connector,pkg}/**/*.test.ts',
      ],
    },
    {
      ...typescript,
      displayName: 'e2e',
      testMatch: ['<rootDir>/e2e/**/*.test.ts'],
      // `npm run test:node` runs these, in namespaces of their own.
      testPathIgnorePatterns: ['/node_modules/', '<rootDir>/e2e/node/'],
      globalSetup: '<rootDir>/e2e/harness/global-setup.js',
    },
  ],
};
