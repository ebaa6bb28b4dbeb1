FROM golang:1.26-bookworm AS renderers
ENV CGO_ENABLED=0 GOBIN=/renderers
RUN go install -trimpath -ldflags='-s -w' sigs.k8s.io/kustomize/kustomize/v5@v5.8.2
# Charts read these versions, which a plain build leaves at Helm's own placeholders.
ARG HELM_STAMPS="-X helm.sh/helm/v3/internal/version.version=v3.22.1 \
  -X helm.sh/helm/v3/pkg/chartutil.k8sVersionMajor=1 \
  -X helm.sh/helm/v3/pkg/chartutil.k8sVersionMinor=37"
RUN go install -trimpath -ldflags="-s -w $HELM_STAMPS" helm.sh/helm/v3/cmd/helm@v3.22.1 \
  && go version -m /renderers > /go-modules.txt

FROM node:24-bookworm-slim AS build
WORKDIR /src
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . ./
RUN node build.js

FROM node:24-bookworm-slim
# tini reaps what a killed git or renderer leaves behind. ssh refuses to run as a user with no name, so
# libnss-unknown gives one to any ID that the cluster assigns.
RUN useradd --uid 65532 --no-create-home --home-dir /tmp syncline \
  && apt-get update \
  && apt-get install --yes --no-install-recommends ca-certificates git libnss-unknown openssh-client tini \
  && apt-get clean \
  && rm -rf /var/lib/apt/lists/* /usr/local/lib/node_modules /opt/yarn* \
  && find /usr/local/bin -xtype l -delete \
  && ln -s /opt/syncline/dist/nomos.js /usr/local/bin/nomos
COPY --from=renderers /renderers /usr/local/bin
WORKDIR /opt/syncline
COPY --from=renderers /go-modules.txt ./
COPY --from=build /src/package.json /src/LICENSE ./
COPY --from=build /src/manifests ./manifests
COPY --from=build /src/dist ./dist
# The heap follows the container's memory limit. The rest is for buffers and git.
ENV HOME=/tmp NODE_OPTIONS=--max-old-space-size-percentage=70
USER 65532:65532
ENTRYPOINT ["tini", "--", "nomos"]
CMD ["controller"]
