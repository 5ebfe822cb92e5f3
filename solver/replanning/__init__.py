"""A day in progress: where the vans have got to, what is still likely to go wrong, and a new plan for the rest."""
