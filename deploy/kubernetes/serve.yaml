# The schedule, a Prefect server and the dashboard. Its volume holds the catalog's working copy.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: ocrpipe-serve
spec:
  serviceName: ocrpipe-serve
  replicas: 1
  selector:
    matchLabels: {app: ocrpipe-serve}
  template:
    metadata:
      labels: {app: ocrpipe-serve}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
      containers:
        - name: serve
          image: ocrpipe
          args: [ocrpipe, serve, --host, 0.0.0.0, --scheduler, "tcp://ocrpipe-scheduler:8786"]
          env:
            - {name: OCRPIPE_INBOX, value: "s3://scans/inbox"}
            - {name: OCRPIPE_OUT, value: "s3://scans/archive"}
            - {name: OCRPIPE_EVERY, value: "300"}
            - {name: XDG_CACHE_HOME, value: /state}
          envFrom:
            - secretRef: {name: ocrpipe-s3}
            - secretRef: {name: ocrpipe-token}
          ports:
            - {name: dashboard, containerPort: 8470}
          readinessProbe:
            httpGet: {port: dashboard, path: /healthz}
          resources:
            requests: {cpu: 500m, memory: 2Gi}
          volumeMounts:
            - {name: state, mountPath: /state}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: ocrpipe-serve
spec:
  selector: {app: ocrpipe-serve}
  ports:
    - {name: dashboard, port: 8470, targetPort: dashboard}
