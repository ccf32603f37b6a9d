"""Commands that choose a plan and judge a record."""

import typer

commands = typer.Typer()
