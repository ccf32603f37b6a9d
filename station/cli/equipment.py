"""Commands that write a campaign file and try its instruments."""

import typer

commands = typer.Typer()
