"""The public functions, and the choice of method behind `solve`."""
