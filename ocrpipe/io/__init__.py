"""Files: atomic writes, zipped Zarr, remote storage, text and XML, and limits on input."""
