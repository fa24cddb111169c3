"""One file for each part of the dashboard, with its pages and its JSON API."""
