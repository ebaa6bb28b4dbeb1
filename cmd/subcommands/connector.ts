import { InvalidArgumentError, Option, type Command } from 'commander';
import { Connector, RivalError } from '../../connector/connector.js';
import {
  parseOverride,
  resolveEndpoints,
  type Endpoints,
  type Overrides,
} from '../../connector/google/endpoints.js';
import { messageOf } from '../../pkg/errors/knv-error.js';
import { connect } from '../../pkg/kube/client.js';
import { createLogger, LOG_LEVELS, type LogLevel } from '../../pkg/log/logger.js';
import { CommandError } from '../shared/command.js';
import { stopSignal } from '../shared/signals.js';

interface Flags {
  readonly kubeconfig?: string;
  readonly context?: string;
  readonly endpoint?: Overrides;
  readonly logLevel: LogLevel;
}

export function define(command: Command): void {
  command
    .option('--context <name>', 'the kubeconfig context to use')
    .option(
      '--endpoint <service=url>',
      "reach one of Google's APIs at another address (repeatable)",
      addOverride,
    )
    .addOption(
      new Option('--log-level <level>', 'the least that is logged').choices(LOG_LEVELS).default('info'),
    )
    .action(run);
}

function addOverride(text: string, earlier: Overrides | undefined): Overrides {
  try {
    return { ...earlier, ...parseOverride(text) };
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function endpointsOf({ endpoint = {} }: Flags): Endpoints {
  try {
    return resolveEndpoints(endpoint, process.env);
  } catch (error) {
    throw new CommandError(messageOf(error));
  }
}

async function run(flags: Flags): Promise<void> {
  const endpoints = endpointsOf(flags);
  const log = createLogger(flags.logLevel);
  const client = connect({ kubeconfig: flags.kubeconfig, context: flags.context });
  const connector = new Connector(client, endpoints, log);
  void stopSignal().then(() => connector.stop());
  try {
    await connector.run();
  } catch (error) {
    throw error instanceof RivalError ? new CommandError(error.message) : error;
  } finally {
    client.close();
  }
  log.info('stopped');
}
