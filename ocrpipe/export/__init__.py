"""Write results as ALTO, PAGE, hOCR, PDF, METS and reports, with one module for each format."""
