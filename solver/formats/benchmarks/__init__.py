"""Public benchmark files, each turned into the scenario that its papers solve."""
