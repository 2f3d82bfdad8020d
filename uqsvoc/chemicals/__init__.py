"""Chemicals: their identities, their properties, and estimates of those that are missing."""
