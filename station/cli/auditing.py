"""Commands that export a campaign and verify it."""

import typer

commands = typer.Typer()
