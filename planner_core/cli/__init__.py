"""The `chargeplan` command. Modules here import what is heavy only once their command runs."""

import atexit
import gc
import io
import sys

import typer

from planner_core.cli import check, grid, import_sessions, imports, questions, report, serve, solve

app = typer.Typer(
    help="Plan charging for EVs and electric buses on a distribution network.",
    epilog="Exit status: 0 done, 1 no plan, 2 bad input, 3 a strict grid check not passed.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.command()(solve.solve)
app.command()(check.check)
imports.app.command()(import_sessions.sessions)
app.add_typer(imports.app, name="import")
app.command()(questions.savings)
app.command()(questions.withstand)
app.command()(questions.why)
app.command()(questions.connection)
app.command()(grid.grid)
app.command()(grid.hosting)
app.command()(report.report)
app.command()(serve.serve)
app.command()(serve.worker)


def main() -> None:
    # Studies and models are many small objects that live long; collecting often only costs time.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console can show every name
    atexit.register(gc.freeze)  # nor need they be collected at the exit
    app(prog_name="chargeplan")
