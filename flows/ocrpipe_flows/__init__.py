"""Thin Prefect flows over `ocrpipe.jobs`. Dask workers never import this package or Prefect."""
