"""Bringing a planner's files into the app: what an upload holds, what it lacks, and saving it."""
