"""Prefect flows. They are thin: the work is in `ocrpipe.cluster`; workers never load Prefect."""
