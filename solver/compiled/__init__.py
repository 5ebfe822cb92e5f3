"""The compiled home of the rules: a module for each resource, with its step and its bound side by side."""
