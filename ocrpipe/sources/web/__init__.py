"""Fetch from libraries' servers: politely, patiently, and within limits."""
