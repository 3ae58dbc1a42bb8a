"""`python -m precision_lab` is the command `precision-lab`."""

from precision_lab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
