"""Read the pages of a plan on Dask workers, and record what became of each."""
