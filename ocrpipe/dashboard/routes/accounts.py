"""A person's own account, and for administrators everybody's.

These routes serve the dashboard's pages, and are no part of the public API.
"""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import BaseModel, Field

from ocrpipe.dashboard.accounts import SHORTEST_PASSWORD
from ocrpipe.dashboard.context import Context
from ocrpipe.dashboard.roles import ROLES, Role
from ocrpipe.dashboard.routes.sign_in import set_session
from ocrpipe.dashboard.views import render

router = APIRouter(include_in_schema=False)

Text = Annotated[str, Field(max_length=4096)]


class NamedAccount(BaseModel):
    name: Text


class NewAccount(NamedAccount):
    role: Role
    password: Text


class AccountChange(NamedAccount):
    role: Role | None = None
    password: Text | None = None


class PasswordChange(BaseModel):
    old: Text
    new: Text


def _own_name(request: Request) -> str:
    if not request.state.user.has_account:
        raise HTTPException(404, "You are not signed in with an account.")
    return str(request.state.user.name)


OwnName = Annotated[str, Depends(_own_name)]


@router.get("/accounts")
def accounts_page(request: Request, context: Context) -> Response:
    accounts = context.authentication.accounts.all()
    return render(
        request, "accounts.html", accounts=accounts, roles=ROLES, shortest=SHORTEST_PASSWORD
    )


@router.post("/api/accounts")
def add(context: Context, body: NewAccount) -> dict[str, str]:
    return {"name": context.authentication.accounts.add(body.name, body.role, body.password).name}


@router.put("/api/accounts")
def change(context: Context, body: AccountChange) -> dict[str, str]:
    accounts = context.authentication.accounts
    return {"name": accounts.change(body.name, body.role, body.password or None).name}


@router.post("/api/accounts/remove")
def remove(context: Context, body: NamedAccount) -> dict[str, str]:
    context.authentication.accounts.remove(body.name)
    return {"name": body.name}


@router.get("/me", dependencies=[Depends(_own_name)])
def own_page(request: Request) -> Response:
    return render(request, "me.html", shortest=SHORTEST_PASSWORD)


@router.post("/api/me/password")
def change_password(
    request: Request, response: Response, context: Context, name: OwnName, body: PasswordChange
) -> dict[str, str]:
    """Change the password, which ends every session of the account but this one."""
    authentication = context.authentication
    if not authentication.verify(name, body.old, request):
        raise HTTPException(403, "The present password is wrong.")
    account = authentication.accounts.change(name, password=body.new)
    set_session(request, response, context, authentication.open_session(account))
    return {"message": "Your password is changed."}


@router.post("/api/me/token")
def new_token(context: Context, name: OwnName) -> dict[str, str]:
    return {"message": context.authentication.accounts.new_token(name)}
