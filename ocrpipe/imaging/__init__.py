"""Turn an image file into a sheet: a clean, level page with its ink separated from the paper."""
