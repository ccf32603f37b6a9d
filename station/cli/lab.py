"""Commands that copy a store."""

import typer

commands = typer.Typer()
