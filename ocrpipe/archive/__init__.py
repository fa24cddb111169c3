"""Where results are kept: page records, text files, and the catalog that lists them."""
