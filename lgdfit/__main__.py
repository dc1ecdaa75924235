"""``python -m lgdfit`` runs the command."""

from lgdfit.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
