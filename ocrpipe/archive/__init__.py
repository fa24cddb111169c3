"""Store and search the results of reading: page records, text, corrections and the catalog."""
