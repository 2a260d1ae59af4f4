"""The command line. Exit status: 0 passed, 1 a check failed, 2 bad input."""

import warnings
from collections.abc import Sequence

import click

import ellip_bem as eb

from .files import cases, export, mesh
from .pack import pack
from .plot import plot
from .solving import check, solve, study, sweep
from .verifying import verify


@click.group(
    commands=[solve, study, verify, check, sweep, mesh, export, pack, plot, cases],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(eb.__version__, message="ellip-bem %(version)s")
def cli() -> None:
    """Exact fields of ellipsoids, disks and cylinders, for testing BEM and FEM solvers.

    PROBLEM is a TOML or JSON file, or a name that `ellip-bem cases` lists. The exit status is 0
    if all passed, 1 if a check or a job failed, and 2 for bad input.

    \b
    Example: ellip-bem study conductor-ellipsoid --out results
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
        warnings.simplefilter("default", eb.EllipBemWarning)
        try:
            return cli.main(arguments, "ellip-bem", standalone_mode=False) or 0
        except click.ClickException as error:
            error.show()
        except eb.EllipBemError as error:
            click.echo(f"Error: {error}", err=True)
        except MemoryError:
            click.echo("Error: out of memory; use a coarser mesh or fewer levels", err=True)
        except click.Abort:
            return 130
    return 2
