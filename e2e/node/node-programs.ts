// containerd, the kubelet and the other programs that make pods run.
import { statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { eventually } from '../harness/eventually.js';
import { Child, scratchDirectory } from '../harness/process.js';
import { REGISTRY_LOGIN } from '../harness/registry.js';
import type { Tool } from '../harness/tools/tool.js';
import type { Published } from './image/publish.js';
import { CONTAINERD, KUBELET, KUBE_PROXY, NETWORK_PLUGIN, SCHEDULER } from './programs.js';
import { NODE_ADDRESS, POD_RANGE } from './sandbox/network.js';

const POD_NETWORK = {
  cniVersion: '1.0.0',
  name: 'pods',
  plugins: [
    {
      type: 'bridge',
      bridge: 'pods',
      hairpinMode: true,
      ipam: { type: 'host-local', subnet: POD_RANGE, gateway: NODE_ADDRESS, routes: [{ dst: '0.0.0.0/0' }] },
    },
  ],
};

// Root may lack CAP_SYS_RESOURCE, so no program here lowers its OOM score.
const KUBELET_CONFIG = {
  apiVersion: 'kubelet.config.k8s.io/v1beta1',
  kind: 'KubeletConfiguration',
  address: NODE_ADDRESS,
  // For `kubectl logs` and `exec`. Nothing but the test is in this network.
  authentication: { anonymous: { enabled: true }, webhook: { enabled: false } },
  authorization: { mode: 'AlwaysAllow' },
  failCgroupV1: false,
  oomScoreAdj: 0,
  resolvConf: '',
  volumePluginDir: '/var/lib/kubelet/volume-plugins',
  // The disk is the machine's, however full that is.
  imageGCHighThresholdPercent: 100,
  evictionHard: { 'memory.available': '100Mi' },
};

async function containerdConfig(folder: string, { registry, images }: Published): Promise<string> {
  const cri = 'plugins."io.containerd.grpc.v1.cri"';
  return `version = 2
    # It would make /opt/containerd.
    disabled_plugins = ["io.containerd.internal.v1.opt"]
    [${cri}]
    sandbox_image = "${images.busybox}"
    restrict_oom_score_adj = true
    cni = { bin_dir = "${path.dirname(await NETWORK_PLUGIN.path())}", conf_dir = "${folder}" }
    [${cri}.registry.configs."${registry.host}".auth]
    username = "${REGISTRY_LOGIN.username}"
    password = "${REGISTRY_LOGIN.password}"
  `;
}

/** They end with the sandbox. */
export async function startNodePrograms(
  kubeconfig: string,
  published: Published,
  schedulerFlags: readonly string[],
): Promise<Map<string, Child>> {
  const cwd = scratchDirectory('programs');
  writeFileSync(path.join(cwd, 'pods.conflist'), JSON.stringify(POD_NETWORK));
  writeFileSync(path.join(cwd, 'kubelet.yaml'), JSON.stringify(KUBELET_CONFIG));
  writeFileSync(path.join(cwd, 'containerd.toml'), await containerdConfig(cwd, published));
  const login = `--kubeconfig=${kubeconfig}`;
  const commands: [Tool, ...string[]][] = [
    [CONTAINERD, '--config=containerd.toml'],
    [SCHEDULER, login, '--secure-port=0', '--leader-elect=false', ...schedulerFlags],
    [KUBELET, login, '--config=kubelet.yaml', `--node-ip=${NODE_ADDRESS}`],
    // The size of the conntrack table is the machine's, and 0 leaves it alone.
    [
      KUBE_PROXY,
      login,
      `--cluster-cidr=${POD_RANGE}`,
      '--proxy-mode=iptables',
      '--conntrack-max-per-core=0',
      '--oom-score-adj=0',
    ],
  ];
  const running = new Map<string, Child>();
  for (const [tool, ...args] of commands) {
    running.set(tool.name, new Child(await tool.path(), args, { cwd, env: { PATH: process.env.PATH } }));
    if (tool === CONTAINERD) await eventually(() => statSync('/run/containerd/containerd.sock'));
  }
  return running;
}
