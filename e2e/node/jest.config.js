// For main.ts, which has provided the tools.
import path from 'node:path';
import main from '../../jest.config.js';

export default {
  ...main.projects.find(({ displayName }) => displayName === 'unit'),
  displayName: 'node',
  rootDir: path.resolve(import.meta.dirname, '../..'),
  testMatch: ['<rootDir>/e2e/node/*.test.ts'],
  testTimeout: 2 * main.testTimeout,
  verbose: true,
};
