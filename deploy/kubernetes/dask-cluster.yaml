# Needs the Dask operator, and the secrets that docs/operations.md describes.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: ocrpipe
spec:
  scheduler:
    spec:
      enableServiceLinks: false
      securityContext: &unprivileged
        runAsNonRoot: true
        runAsUser: 10001
      containers:
        - name: scheduler
          image: ocrpipe
          args: [dask, scheduler, --host, 0.0.0.0]
          ports:
            - {name: tcp-comm, containerPort: 8786}
            - {name: http-dashboard, containerPort: 8787}
          readinessProbe:
            httpGet: {port: http-dashboard, path: /health}
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: ocrpipe
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, port: 8786, targetPort: tcp-comm}
        - {name: http-dashboard, port: 8787, targetPort: http-dashboard}
  worker:
    replicas: 4
    spec:
      enableServiceLinks: false
      securityContext: *unprivileged
      containers:
        - name: worker
          image: ocrpipe
          # Without --memory-limit, Dask divides the pod's memory by the node's cores.
          args: [dask, worker, --name, $(DASK_WORKER_NAME), --nthreads, "1", --memory-limit, 3GiB, --no-dashboard]
          envFrom:
            - secretRef: {name: ocrpipe-s3}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 3Gi}
