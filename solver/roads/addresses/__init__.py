"""From an address as people write it to a position, and how sure that is."""
