"""A scenario's lists and matrices from a planner's own tables, whatever their columns are called."""
