// The command lines of the control plane. File names are relative to its directory.
import { LOOPBACK } from '../ports.js';

export const Files = {
  tokens: 'tokens.csv',
  accountKey: 'accounts.key',
  auditPolicy: 'audit-policy.json',
  auditLog: 'audit.log',
  /** The API server makes it at its first start, for 127.0.0.1 and localhost, with its CA appended. */
  certificate: 'apiserver.crt',
} as const;

/** There is no kubelet, so the controllers of workloads would only add load. */
const CONTROLLERS = [
  'namespace',
  'garbagecollector',
  'serviceaccount',
  'serviceaccount-token',
  'clusterrole-aggregation',
];

export const AUDIT_FLAGS = [
  `--audit-policy-file=${Files.auditPolicy}`,
  `--audit-log-path=${Files.auditLog}`,
  '--audit-log-mode=blocking',
  '--audit-log-maxsize=100000',
];

export function etcdFlags(clientUrl: string, peerPort: number): string[] {
  return [
    '--data-dir=etcd',
    '--unsafe-no-fsync',
    '--log-level=warn',
    `--listen-client-urls=${clientUrl}`,
    `--advertise-client-urls=${clientUrl}`,
    `--listen-peer-urls=http://${LOOPBACK}:${peerPort}`,
  ];
}

export function apiServerFlags(etcdUrl: string, port: number): string[] {
  return [
    `--etcd-servers=${etcdUrl}`,
    `--bind-address=${LOOPBACK}`,
    `--secure-port=${port}`,
    '--cert-dir=.',
    // The server advertises a loopback address only with this reconciler off.
    `--advertise-address=${LOOPBACK}`,
    '--endpoint-reconciler-type=none',
    // It dials a Service's IP to reach a webhook, so those stay on this machine too.
    '--service-cluster-ip-range=127.96.0.0/16',
    `--token-auth-file=${Files.tokens}`,
    '--authorization-mode=RBAC',
    '--service-account-issuer=https://kubernetes.default.svc',
    `--service-account-key-file=${Files.accountKey}`,
    `--service-account-signing-key-file=${Files.accountKey}`,
  ];
}

export function controllerManagerFlags(kubeconfig: string, moreControllers: readonly string[]): string[] {
  return [
    `--kubeconfig=${kubeconfig}`,
    '--secure-port=0',
    '--leader-elect=false',
    '--kube-api-qps=500',
    '--kube-api-burst=1000',
    `--service-account-private-key-file=${Files.accountKey}`,
    `--root-ca-file=${Files.certificate}`,
    '--flex-volume-plugin-dir=volume-plugins',
    `--controllers=${[...CONTROLLERS, ...moreControllers].join(',')}`,
  ];
}
