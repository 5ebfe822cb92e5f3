"""`python -m evrpweb X` is the same as `evrp X`. The launcher starts its children this way."""

from evrpweb.cli import main

if __name__ == "__main__":
    main()
