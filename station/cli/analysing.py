"""Commands that analyse lives, accelerated tests and growth."""

import typer

commands = typer.Typer()
