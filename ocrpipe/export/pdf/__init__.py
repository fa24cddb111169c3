"""Searchable PDF: the scan, under invisible text at the words' places."""
