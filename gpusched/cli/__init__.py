"""The command line. Results go to standard output; notes and progress go to standard error."""

import io
import sys
from contextlib import suppress
from typing import Any

import click

from gpusched import interrupts
from gpusched.cli import doctor, experiments, fronts, instances, planning, schedules
from gpusched.cli.outcome import INTERRUPTED
from gpusched.errors import InputError, unknown
from gpusched.version import __version__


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
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gpusched")
def main() -> None:
    """Schedule permutation flow shops and job shops.

    An INSTANCE is a benchmark's name, such as ta051, or a file: a benchmark file, CSV or xlsx.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not fail where it cannot be encoded
        sys.stdout.reconfigure(errors="backslashreplace")


for _command in (
    schedules.solve,
    planning.replan,
    planning.explain,
    planning.compare,
    fronts.pareto,
    schedules.evaluate,
    schedules.verify,
    instances.info,
    instances.list_names,
    instances.fetch,
    instances.template,
    instances.convert,
    experiments.run,
    experiments.report,
    doctor.doctor,
):
    main.add_command(_command)
