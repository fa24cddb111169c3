"""Find scans in what a user names: files, folders, ZIP files, METS and IIIF manifests."""
