"""Runs the command line, for `python -m lhdcore`."""

from lhdcore._cli import main

if __name__ == "__main__":
    main()
