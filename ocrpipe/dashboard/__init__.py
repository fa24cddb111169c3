"""The web application. docs/dashboard.md is its guide."""
