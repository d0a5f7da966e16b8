"""Passwords, tokens and sessions, and the limit on guessing them."""

import hashlib
import hmac
import math
import secrets
import time
from collections import deque
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from pumpmon.config.passwords import hash_password, is_hash, is_password, same_text
from pumpmon.config.web import Web
from pumpmon.quantities.moments import DAY
from pumpmon.web.backend import Visitor

SESSION_SECONDS = 30 * DAY


class Account(NamedTuple):
    """One of `web.users`, or `web.password`, whose name is empty."""

    name: str
    written: str
    """The password, or its hash."""
    visitor: Visitor


class Session(NamedTuple):
    id: str
    end: int
    account: Account


def _accounts(settings: Web) -> list[Account]:
    users = [
        Account(user.name, user.password.get_secret_value(), Visitor(user.name, user.sites, user.read_only))
        for user in settings.users
    ]
    if settings.password:
        users.append(Account("", settings.password.get_secret_value(), Visitor("the dashboard's password")))
    return users


def find_account(settings: Web, name: str, password: str) -> Account | None:
    """Slow where there are hashes, and then as slow for a name that nobody has."""
    accounts = _accounts(settings)
    wanted = name.strip().casefold() if settings.users else ""
    account = next((each for each in accounts if each.name.casefold() == wanted), None)
    if any(is_hash(each.written) for each in accounts) and not (account and is_hash(account.written)):
        hash_password(password)
    return account if account and is_password(password, account.written) else None


def find_token(settings: Web, given: str) -> Visitor | None:
    for position, token in enumerate(settings.tokens, 1):
        if same_text(given, token.token.get_secret_value()):
            return Visitor(token.name or f"token {position}", token.sites, token.read_only)
    return None


@lru_cache(maxsize=4096)
def _key(name: str, written: str) -> bytes:
    # Stretched, or a stolen cookie would let the password be guessed at great speed.
    salt = b"pumpmon session " + name.encode(errors="replace")
    return hashlib.pbkdf2_hmac("sha256", written.encode(errors="replace"), salt, 200_000)


def _sign(account: Account, text: str) -> str:
    return hmac.new(_key(account.name, account.written), text.encode(errors="replace"), "sha256").hexdigest()


def cookie_name(account: Account) -> str:
    """Browsers do not keep cookies apart by port, so two dashboards on one host need two names."""
    return "pumpmon_" + _sign(account, "name")[:8]


def issue_cookie(account: Account) -> str:
    """It holds its own end, and is signed with a key made from the password.

    So every hub with that password accepts it, a new password ends it, and only sign-outs need to be stored.
    """
    claim = (
        f"{account.name.encode(errors='replace').hex()}.{secrets.token_hex(12)}.{int(time.time()) + SESSION_SECONDS}"
    )
    return f"{claim}.{_sign(account, claim)}"


def find_sessions(settings: Web, cookies: Mapping[str, str]) -> list[Session]:
    """Those that are genuine and have not expired. They may have been signed out."""
    accounts = {account.name.encode(errors="replace").hex(): account for account in _accounts(settings)}
    sessions = []
    for cookie in (text for name, text in cookies.items() if name.startswith("pumpmon_") and text.count(".") == 3):
        owner, session, end, signature = cookie.split(".")
        account = accounts.get(owner)
        if account and same_text(signature, _sign(account, f"{owner}.{session}.{end}")) and int(end) > time.time():
            sessions.append(Session(session, int(end), account))
    return sessions


class Attempts:
    """Wrong guesses in the last minute, by the address that they came from. For the event loop's thread alone."""

    def __init__(self, each_address: int, in_all: int) -> None:
        self._each_address = each_address
        self._failures: deque[tuple[float, str]] = deque(maxlen=in_all)

    def wait(self, address: str) -> int:
        """The seconds until this address may try again; 0 if it may now."""
        now = time.monotonic()
        while self._failures and self._failures[0][0] <= now - 60:
            self._failures.popleft()
        own = [moment for moment, source in self._failures if source == address]
        if len(own) >= self._each_address:
            return math.ceil(own[0] + 60 - now)
        if len(self._failures) == self._failures.maxlen:
            return math.ceil(self._failures[0][0] + 60 - now)
        return 0

    def fail(self, address: str) -> None:
        self._failures.append((time.monotonic(), address))

    def forgive(self, address: str) -> None:
        """For a guess that was counted while it was being checked, and was right."""
        if own := [failure for failure in self._failures if failure[1] == address]:
            self._failures.remove(own[-1])
