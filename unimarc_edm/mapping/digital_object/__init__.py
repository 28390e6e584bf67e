"""Finds a record's digital object: which link is its file, its landing page and its thumbnail."""
