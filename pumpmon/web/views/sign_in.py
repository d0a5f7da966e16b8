"""Signing in and out."""

from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool

from pumpmon.config.web import Web
from pumpmon.web.assets import page
from pumpmon.web.backend import Backend
from pumpmon.web.credentials import (
    SESSION_SECONDS,
    Account,
    Attempts,
    cookie_name,
    find_account,
    find_sessions,
    issue_cookie,
)
from pumpmon.web.lookup import Parts

router = APIRouter(include_in_schema=False)


def _form(settings: Web, status: int = 200, problem: str = "") -> Response:
    return page("login.html", status, problem=problem, name_field="" if settings.users else "hidden")


@router.get("/login")
async def show_form(backend: Parts) -> Response:
    settings = backend.settings
    if not settings.is_closed:
        return RedirectResponse("./", 303)
    return _form(settings, problem="" if settings.has_sign_in else "This dashboard has no users; add one to web.users.")


@router.post("/login")
async def sign_in(request: Request, backend: Parts) -> Response:
    settings = backend.settings
    if not settings.is_closed:
        return RedirectResponse("./", 303)
    form = {name: given[0] for name, given in parse_qs((await request.body()).decode(errors="replace")).items()}
    attempts: Attempts = request.app.state.sign_in_attempts
    address = request.client.host if request.client else ""
    if seconds := attempts.wait(address):
        reply = _form(settings, 429, f"Too many wrong passwords. Try again in {seconds} seconds.")
        reply.headers["Retry-After"] = str(seconds)
        return reply
    # Counted before it is checked, so that guesses sent all at once cannot slip past the limit.
    attempts.fail(address)
    name = form.get("username") or form.get("name", "")
    # One at a time, since a hash takes memory.
    async with request.app.state.checking_a_password:
        account = await run_in_threadpool(find_account, settings, name, form.get("password", ""))
    if account is None:
        return _form(
            settings, 401, "That name or password is wrong." if settings.users else "That is not the password."
        )
    attempts.forgive(address)
    return await run_in_threadpool(_begin_session, request, backend, account)


def _begin_session(request: Request, backend: Backend, account: Account) -> Response:
    """It takes the place of whoever was signed in with this browser."""
    reply = _end_sessions(request, backend, RedirectResponse("./", 303), but_for=cookie_name(account))
    secure = request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith("https:")
    reply.set_cookie(cookie_name(account), issue_cookie(account), SESSION_SECONDS, httponly=True, secure=secure)
    return reply


def _end_sessions(request: Request, backend: Backend, reply: Response, but_for: str = "") -> Response:
    for session in find_sessions(backend.settings, request.cookies):
        backend.sign_outs.add(session.id, session.end)
        if cookie_name(session.account) != but_for:
            reply.delete_cookie(cookie_name(session.account))
    return reply


@router.post("/logout")
def sign_out(request: Request, backend: Parts) -> Response:
    return _end_sessions(request, backend, RedirectResponse("login", 303))
