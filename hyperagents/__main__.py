"""Run the command line as `python -m hyperagents`."""

from hyperagents.cli import main

if __name__ == "__main__":
    main()
