#!/usr/bin/env python
"""`python manage.py X` is the same as `evrp X`."""

from evrpweb.cli import main

if __name__ == "__main__":
    main()
