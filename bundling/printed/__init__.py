"""Render pages of print, and train the bundled models for print on them."""
