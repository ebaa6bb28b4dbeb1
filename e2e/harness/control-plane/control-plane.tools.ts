import { etcdProgram, kubernetesProgram } from './programs.js';

export const ETCD = etcdProgram();
export const API_SERVER = kubernetesProgram('kube-apiserver');
export const CONTROLLER_MANAGER = kubernetesProgram('kube-controller-manager');
export const KUBECTL = kubernetesProgram('kubectl');
