"""Everything that uses Dask: connect, broadcast the model, and fan work out."""
