import type { KubeObject } from '../../pkg/api/object.js';
import { stringAt, valueAt } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';

/** What holds for the whole cluster. */
export type Settings = {
  /** Empty if a ConfigManagement object leaves the cluster unnamed; undefined if nothing says. */
  readonly clusterName: string | undefined;
  readonly preventDrift: boolean;
};

export interface SettingsOptions {
  /** These beat the ConfigManagement object. */
  readonly flags: Partial<Settings>;
  /** For when neither names the cluster. */
  readonly fallbackClusterName?: string;
}

/** The settings as they are now. */
export class LiveSettings {
  current: Settings;
  private readonly listeners: ((settings: Settings) => void)[] = [];

  constructor(private readonly options: SettingsOptions) {
    this.current = this.read(undefined);
  }

  onChange(listener: (settings: Settings) => void): void {
    this.listeners.push(listener);
  }

  update(configManagement: KubeObject | undefined): void {
    const settings = this.read(configManagement);
    if (jsonEqual(settings, this.current)) return;
    this.current = settings;
    for (const listener of this.listeners) listener(settings);
  }

  private read(object: KubeObject | undefined): Settings {
    const { flags, fallbackClusterName } = this.options;
    const stated = stringAt(object, 'spec', 'clusterName') || fallbackClusterName || (object && '');
    return {
      clusterName: flags.clusterName ?? stated,
      preventDrift: flags.preventDrift ?? valueAt(object, 'spec', 'preventDrift') === true,
    };
  }
}
