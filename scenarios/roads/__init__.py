"""Regions, addresses and roads in the app. `solver.roads` does the work; this ties it to stored scenarios."""
