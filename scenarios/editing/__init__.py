"""Changing a stored scenario by hand: what the pages show of it, and how a change is checked and saved."""
