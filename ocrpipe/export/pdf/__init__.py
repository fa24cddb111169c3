"""Write searchable PDF files, which show the scan and have invisible text over its words."""
