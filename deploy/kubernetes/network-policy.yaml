# Whoever reaches a Dask scheduler or worker can run code there. The operator speaks to the
# scheduler without TLS, so the network keeps others out.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ocrpipe-dask
spec:
  podSelector:
    matchLabels: {dask.org/cluster-name: ocrpipe}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {dask.org/cluster-name: ocrpipe}
        - podSelector:
            matchLabels: {app: ocrpipe-serve}
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: dask-operator}
