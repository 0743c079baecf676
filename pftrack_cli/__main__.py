"""`python -m pftrack_cli`, the same as the `pftrack` command."""

from pftrack_cli.commands.app import main

if __name__ == "__main__":
    main()
