"""The matheuristic: a compiled adaptive large neighbourhood search, with MILPs between its batches."""
