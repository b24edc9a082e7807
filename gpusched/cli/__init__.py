"""The command line. Results go to standard output; notes and progress go to standard error."""

import io
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from gpusched import interrupts
from gpusched.cli.outcome import INTERRUPTED
from gpusched.errors import InputError, unknown
from gpusched.version import __version__

# Each command's module and function. Only the one that runs is imported.
_COMMANDS = {
    "compare": "planning:compare",
    "convert": "instances:convert",
    "doctor": "doctor:doctor",
    "evaluate": "schedules:evaluate",
    "explain": "planning:explain",
    "fetch": "instances:fetch",
    "info": "instances:info",
    "list": "instances:list_names",
    "pareto": "fronts:pareto",
    "replan": "planning:replan",
    "report": "experiments:report",
    "run": "experiments:run",
    "solve": "schedules:solve",
    "template": "instances:template",
    "verify": "schedules:verify",
}


class _OnDemand(Mapping[str, click.Command]):
    def __getitem__(self, name: str) -> click.Command:
        module, function = _COMMANDS[name].split(":")
        return getattr(import_module(f"{__name__}.{module}"), function)

    def __iter__(self) -> Iterator[str]:
        return iter(_COMMANDS)

    def __len__(self) -> int:
        return len(_COMMANDS)


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with interrupts.termination_as_ctrl_c():
                return super().invoke(ctx)
        except InputError as error:
            raise _Refusal(str(error)) from None
        except MemoryError:
            raise _Refusal(
                "there is not enough memory; use a smaller population or memory_mb"
            ) from None
        except KeyboardInterrupt:
            with suppress(OSError):  # the terminal may be gone
                click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if (
            args[0] not in self.commands
            and not args[0].startswith("-")
            and not ctx.resilient_parsing
        ):
            raise unknown("command", args[0], self.commands)
        return super().resolve_command(ctx, args)


@click.group(
    cls=_Commands,
    commands=_OnDemand(),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gpusched")
def main() -> None:
    """Schedule permutation flow shops and job shops.

    An INSTANCE is a benchmark's name, such as ta051, or a file: a benchmark file, CSV or xlsx.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not fail where it cannot be encoded
        sys.stdout.reconfigure(errors="backslashreplace")
