"""The `ocrpipe accounts` command."""

import getpass
import sys
from typing import Annotated, Literal

from ocrpipe.cli.options import command
from ocrpipe.cli.output import show
from ocrpipe.dashboard.roles import Role
from ocrpipe.errors import OcrpipeError
from ocrpipe.jobs.option_fields import Option
from ocrpipe.jobs.options import ArchiveArgument
from ocrpipe.runtime.messages import say

Action = Literal["list", "add", "role", "password", "token", "remove"]


@command()
def accounts(
    archive: ArchiveArgument,
    action: Annotated[
        Action, Option("list, add, role, password, token or remove.", "ACTION", is_argument=True)
    ] = "list",
    name: Annotated[str | None, Option("The account's.", "NAME", is_argument=True)] = None,
    role: Annotated[
        Role | None, Option("reader, editor or administrator. New accounts are editors.", "ROLE")
    ] = None,
) -> None:
    """Manage the accounts of the people who share an archive's dashboard.

    A password is asked for, or read from standard input. A running dashboard needs no restart.

    \b
    Examples:
      ocrpipe accounts archive/ add keeper --role administrator
      ocrpipe accounts archive/ role typist --role reader
      ocrpipe accounts archive/ token typist
    """
    from ocrpipe.archive.folder import Archive
    from ocrpipe.dashboard.accounts import Accounts

    stored = Accounts(Archive.open(archive))
    if action == "list":
        for account in stored.all():
            show(f"{account.role:13}  {account.name}")
    elif name is None:
        raise OcrpipeError(f"Which account? Give its name after `{action}`.")
    elif action == "add":
        account = stored.add(name, role or "editor", _new_password())
        say(f"Added {account.name}, with the role {account.role}.")
    elif action == "role":
        if role is None:
            raise OcrpipeError("Which role? Give --role reader, editor or administrator.")
        say(f"{stored.change(name, role).name} now has the role {role}.")
    elif action == "password":
        say(f"{stored.change(name, password=_new_password()).name} has a new password.")
    elif action == "token":
        show(stored.new_token(name))
    else:
        stored.remove(name)
        say(f"Removed {name}. Their corrections stay.")


def _new_password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    if (password := getpass.getpass("New password: ")) != getpass.getpass("The same again: "):
        raise OcrpipeError("The two passwords differ. Try again.")
    return password
