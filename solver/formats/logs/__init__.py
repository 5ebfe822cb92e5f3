"""Logs of charging sessions."""
