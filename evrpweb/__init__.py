"""The Django project: settings, root URLs, the `evrp` entry point and the launcher behind `evrp up`."""
