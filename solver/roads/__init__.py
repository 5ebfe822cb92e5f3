"""Addresses, roads and the street map, from OpenStreetMap extracts. docs/roads.md describes them for users."""
