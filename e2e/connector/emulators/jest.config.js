// Google's emulators are large and optional, so `npm test` leaves these files out.
import path from 'node:path';
import main from '../../../jest.config.js';

export default {
  ...main.projects.find(({ displayName }) => displayName === 'e2e'),
  displayName: 'emulators',
  rootDir: path.resolve(import.meta.dirname, '../../..'),
  testMatch: ['<rootDir>/e2e/connector/emulators/*.emulator.ts'],
  testTimeout: main.testTimeout,
  verbose: true,
};
