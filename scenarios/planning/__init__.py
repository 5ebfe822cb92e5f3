"""Plans made or changed by hand. Plain functions on the solver's model, with no database."""
