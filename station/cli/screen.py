"""Commands that open the operator's screen."""

import typer

commands = typer.Typer()
