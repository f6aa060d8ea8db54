"""`python -m windramp` is the `windramp` command."""

from windramp.cli import main

if __name__ == "__main__":
    main()
