# For a Prefect installation of your own, in place of `ocrpipe serve`. Its workers need ocrpipe.
#   prefect work-pool create ocrpipe --type process
#   prefect deploy --all --prefect-file deploy/prefect.yaml
#   prefect worker start --pool ocrpipe
name: ocrpipe

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /var/lib/ocrpipe

deployments:
  - name: ingest
    entrypoint: ocrpipe_flows.ingest.ingest_flow
    work_pool: {name: ocrpipe}
    parameters:
      sources: [/srv/scans]
      out: /var/lib/ocrpipe/archive
      settle: 10
    schedules:
      - {cron: "*/10 * * * *", timezone: UTC}
    concurrency_limit: {limit: 1, collision_strategy: CANCEL_NEW}

  - name: train
    entrypoint: ocrpipe_flows.train.train_flow
    work_pool: {name: ocrpipe}

  - name: margins
    entrypoint: ocrpipe_flows.margins.margins_flow
    work_pool: {name: ocrpipe}
