"""The `pycrop` command."""

from __future__ import annotations

import importlib
from typing import Any

import click

from pycrop._version import __version__
from pycrop.errors import PycropError, suggestion

BAD_INPUT = 2

# Name: the module of pycrop.cli that defines it, and its line in --help. A module is imported only when its
# command is used, and holds a click command with the name of the command, or else named `command`.
COMMANDS = {
    "demo": ("demo", "Simulate a built-in 30-year rotation, and plot it."),
    "new": ("new", "Write a commented scenario file and its weather, to start from."),
    "run": ("run", "Simulate a scenario file or the USMs of a STICS workspace."),
    "batch": ("batch", "Run an experiment of many scenarios into a Parquet store."),
    "evaluate": ("evaluate", "Compare simulations with observations, or with the outputs of STICS."),
    "calibrate": ("calibrate", "Estimate parameters from observations."),
    "sensitivity": ("sensitivity", "Rank parameters by their effect on the results."),
    "report": ("report", "Write an HTML page on a run or a batch."),
    "convert": ("convert", "Turn STICS USMs into a scenario file."),
    "export": ("export", "Write a scenario as a STICS workspace."),
    "list": ("list", "List the crops, soils, products, climates, parameters or outputs."),
    "describe": ("describe", "Explain a crop, a parameter, an output or any other name."),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            ctx.fail(f"no such command {cmd_name!r}{suggestion(cmd_name, COMMANDS)}")
        module = importlib.import_module(f"pycrop.cli.{COMMANDS[cmd_name][0]}")
        command = getattr(module, cmd_name, None)
        return command if isinstance(command, click.Command) else module.command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe has left.
        except PycropError as error:
            message = str(error)
        except OSError as error:
            message = f"{error.filename}: {error.strerror}" if error.filename and error.strerror else str(error)
        except MemoryError:
            message = "out of memory; ask for fewer outputs or a shorter run"
        click.echo(f"error: {message}", err=True)
        raise click.exceptions.Exit(BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pycrop", message="%(prog)s %(version)s")
def main() -> None:
    """Simulate a field's soil and crops, day by day."""
