"""What ocrpipe can be asked to do, for the command line, Python, flows and the dashboard."""
