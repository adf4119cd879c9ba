"""The application that holds the commands."""

from typing import Annotated

import typer
from typer import Option

import flowshop_env
from flowshop_cli.comparing import compare
from flowshop_cli.compiling import compile_kernels
from flowshop_cli.files import inspect_file, template
from flowshop_cli.listing import list_all
from flowshop_cli.solving import solve
from flowshop_cli.training import train

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("solve")(solve)
app.command("inspect")(inspect_file)
app.command("template")(template)
app.command("compile")(compile_kernels)
app.command("train")(train)
app.command("compare")(compare)
app.command("list")(list_all)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"flowshop-env {flowshop_env.__version__}")
        raise typer.Exit


@app.callback()
def _root(version: Annotated[bool, Option("--version", callback=_show_version, is_eager=True)] = False) -> None:
    """Flow shop scheduling: solve an instance, train an agent, compare methods."""
