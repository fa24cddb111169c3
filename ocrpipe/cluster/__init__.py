"""Dask alone: connect, broadcast large values, fan work out and recover from lost workers."""
