import { debianTool } from '../harness/tools/debian.js';
import { goTool } from '../harness/tools/go.js';

export const KUSTOMIZE = goTool({
  name: 'kustomize',
  package: 'sigs.k8s.io/kustomize/kustomize/v5',
  version: 'v5.8.2',
});
export const HELM = goTool({
  name: 'helm',
  package: 'helm.sh/helm/v3/cmd/helm',
  version: 'v3.22.1',
  // Without these, Helm tells charts that it is version 3.22 with no patch level, on Kubernetes 1.20.
  stamps: [
    'helm.sh/helm/v3/internal/version.version=v3.22.1',
    'helm.sh/helm/v3/pkg/chartutil.k8sVersionMajor=1',
    'helm.sh/helm/v3/pkg/chartutil.k8sVersionMinor=37',
  ],
});
export const ORAS = goTool({ name: 'oras', package: 'oras.land/oras/cmd/oras', version: 'v1.3.6' });
export const SOPS = goTool({
  name: 'sops',
  package: 'github.com/getsops/sops/v3/cmd/sops',
  version: 'v3.11.0',
});
export const AGE_KEYGEN = goTool({
  name: 'age-keygen',
  package: 'filippo.io/age/cmd/age-keygen',
  version: 'v1.3.2',
});

export const REGISTRY = debianTool({ name: 'docker-registry', package: 'docker-registry' });
export const SSHD = debianTool({ name: 'sshd', package: 'openssh-server' });
export const SSH_KEYGEN = debianTool({ name: 'ssh-keygen', package: 'openssh-client' });
export const GPG = debianTool({ name: 'gpg', package: 'gnupg' });
export const OPENSSL = debianTool({ name: 'openssl', package: 'openssl' });
