"""`python -m epimap`."""

from epimap.cli import main

if __name__ == "__main__":
    main()
