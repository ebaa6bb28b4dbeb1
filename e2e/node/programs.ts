// Not a `*.tools.ts` file, since `npm test` needs none of these.
import { kubernetesProgram } from '../harness/control-plane/programs.js';
import { debianTool } from '../harness/tools/debian.js';

export const KUBELET = kubernetesProgram('kubelet');
export const SCHEDULER = kubernetesProgram('kube-scheduler');
export const KUBE_PROXY = kubernetesProgram('kube-proxy');

export const CONTAINERD = debianTool({ name: 'containerd', package: 'containerd' });
export const RUNC = debianTool({ name: 'runc', package: 'runc' });
export const NETWORK_PLUGIN = debianTool({
  name: '/usr/lib/cni/bridge',
  package: 'containernetworking-plugins',
});
export const IPTABLES = debianTool({ name: 'iptables', package: 'iptables' });
export const IP = debianTool({ name: 'ip', package: 'iproute2' });

export const BUILDAH = debianTool({ name: 'buildah', package: 'buildah' });
export const MMDEBSTRAP = debianTool({ name: 'mmdebstrap', package: 'mmdebstrap' });
export const BUSYBOX = debianTool({ name: 'busybox', package: 'busybox-static' });
