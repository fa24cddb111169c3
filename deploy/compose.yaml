# docs/operations.md says how to start this. Ports are published on the host's loopback only.
x-ocrpipe: &ocrpipe
  image: ocrpipe
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, prefect]
      interval: 3s
      retries: 40

  prefect:
    <<: *ocrpipe
    command: prefect server start --host 0.0.0.0 --port 4200
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD}@postgres:5432/prefect
      PREFECT_SERVER_API_AUTH_STRING: ocrpipe:${OCRPIPE_TOKEN:?Set OCRPIPE_TOKEN}
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /home/ocrpipe/.cache/prefect-ui
      PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED: events,flow_runs
      PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE: prefect.server.concurrency.lease_storage.filesystem
      PREFECT_SERVER_ANALYTICS_ENABLED: "false"
      DO_NOT_TRACK: "1"
    ports:
      - 127.0.0.1:4200:4200
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:4200/api/health').raise_for_status()"]
      interval: 5s
      retries: 60

  scheduler:
    <<: *ocrpipe
    command: >-
      dask scheduler --host 0.0.0.0 --port 8786 --dashboard-address 0.0.0.0:8787
      --tls-ca-file /run/secrets/ca.pem --tls-cert /run/secrets/cert.pem --tls-key /run/secrets/key.pem
    secrets: &tls [ca.pem, cert.pem, key.pem]
    ports:
      - 127.0.0.1:8787:8787

  # Add more with --scale worker=N: one a core.
  worker:
    <<: *ocrpipe
    command: >-
      dask worker tls://scheduler:8786 --nthreads 1 --memory-limit 3GB --no-dashboard
      --tls-ca-file /run/secrets/ca.pem --tls-cert /run/secrets/cert.pem --tls-key /run/secrets/key.pem
    secrets: *tls
    volumes: &data
      - ${INBOX:?Set INBOX to the folder of scans}:/data/inbox:ro
      - archive:/data/archive
    depends_on: [scheduler]

  # The schedule, and the dashboard.
  dashboard:
    <<: *ocrpipe
    command: ocrpipe serve --inbox /data/inbox --out /data/archive --host 0.0.0.0 --port 8470
    environment:
      OCRPIPE_EVERY: ${EVERY:-300}
      OCRPIPE_TOKEN: ${OCRPIPE_TOKEN}
      OCRPIPE_SCHEDULER: tls://scheduler:8786
      OCRPIPE_TLS_CA_FILE: /run/secrets/ca.pem
      OCRPIPE_TLS_CERT: /run/secrets/cert.pem
      OCRPIPE_TLS_KEY: /run/secrets/key.pem
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: ocrpipe:${OCRPIPE_TOKEN}
      PREFECT_UI_URL: http://127.0.0.1:4200
      DASK_DISTRIBUTED__DASHBOARD__LINK: http://127.0.0.1:8787/status
    secrets: *tls
    volumes: *data
    ports:
      - 127.0.0.1:8470:8470
    stop_grace_period: 30s
    depends_on:
      prefect:
        condition: service_healthy
      scheduler:
        condition: service_started

volumes:
  postgres:
  archive:

secrets:
  ca.pem:
    file: tls/ca.pem
  cert.pem:
    file: tls/cert.pem
  key.pem:
    file: tls/key.pem
