"""The command line, one file a command.

Commands import their machinery when they run, so that `--help` and wrong options answer at once.
"""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer
from typer.exceptions import TyperException

from ocrpipe.cli.accounts import accounts
from ocrpipe.cli.binarize import binarize
from ocrpipe.cli.dashboard import dashboard
from ocrpipe.cli.evaluate import evaluate
from ocrpipe.cli.export import export
from ocrpipe.cli.ingest import ingest
from ocrpipe.cli.margins import margins
from ocrpipe.cli.read import read
from ocrpipe.cli.reread import reread
from ocrpipe.cli.search import search
from ocrpipe.cli.serve import serve
from ocrpipe.cli.settings import CommandWithSettings
from ocrpipe.cli.status import status
from ocrpipe.cli.teach import teach
from ocrpipe.cli.train import train
from ocrpipe.cli.verify import verify
from ocrpipe.errors import OcrpipeError
from ocrpipe.runtime.garbage import collect_garbage_seldom
from ocrpipe.runtime.messages import say
from ocrpipe.runtime.version import __version__

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(train, read, ingest, serve, dashboard, accounts, status, search, export, verify),
    *(teach, reread, evaluate, margins, binarize),
)
for command in _COMMANDS:
    # Left to itself, the list of commands would cut each summary off at the end of its line.
    summary = (command.__doc__ or "").partition("\n")[0]
    app.command(cls=CommandWithSettings, short_help=summary)(command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Learn a book's hand or typeface from a few typed pages, and read the rest.

    \b
    Example:
      ocrpipe train typed-pages/ --out book.model
      ocrpipe ingest scans/ --out archive/ --model book.model
    """
    if version:
        print(f"ocrpipe {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        say(context.get_help())
        raise typer.Exit(2)


def main() -> None:
    collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):  # text is UTF-8, whatever the locale
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        code = app(prog_name="ocrpipe", standalone_mode=False)
    except TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "ocrpipe"
        say(f"error: {error.format_message().rstrip('.')}. See `{command} --help`.")
        code = 2
    except OcrpipeError as error:
        say(f"error: {error}")
        code = error.exit_status
    sys.exit(code)
