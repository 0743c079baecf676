"""One Typer command per file: parse, call, print. Heavy imports wait inside the commands, to keep `--help` fast."""
