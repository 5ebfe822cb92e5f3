"""Regions: extracts that are fetched, prepared and kept in a folder."""
