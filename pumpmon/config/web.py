"""Where the dashboard listens, and who may use it."""

import ipaddress
import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from pumpmon.config.blocks import Block, DataSize, Name, checked_by
from pumpmon.config.passwords import check_written
from pumpmon.errors import InputError, MisplacedError, quoted

_ADDRESS = re.compile(r"(?:(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<host>[\w.-]*)):)?(?P<port>[0-9]{1,5})", re.ASCII)


def split_address(text: str) -> tuple[str, int]:
    """The host and port of `HOST:PORT`, `[::1]:PORT` or a bare port, which is on loopback."""
    found = _ADDRESS.fullmatch(text.strip().removeprefix("http://").removesuffix("/"))
    if not found or int(found["port"]) > 65535:
        raise InputError(f'{quoted(text)} is not an address to listen on; write HOST:PORT, such as "127.0.0.1:8080"')
    return found["ipv6"] or found["host"] or "127.0.0.1", int(found["port"])


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _filled(secret: SecretStr) -> SecretStr:
    """A secret that we send may be blank, as `"${TOKEN:-}"` gives. One that lets people in may not."""
    if not secret.get_secret_value().strip():
        raise InputError("is empty; give it a value, or take the key out")
    return secret


def _usable(password: SecretStr) -> SecretStr:
    check_written(password.get_secret_value())
    return password


def _host_name(text: str) -> str:
    if not re.fullmatch(r"[\w.-]+", text, re.ASCII):
        raise InputError(f'{quoted(text)} is not a host name; write it with no scheme or port, as "pumps.example.com"')
    return text.lower().rstrip(".")


Password = Annotated[SecretStr, AfterValidator(_filled), AfterValidator(_usable)]
Sites = Annotated[tuple[Name, ...], Field(min_length=1)]


class OfSites(Block):
    sites: Sites | None = None
    """None is every site."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_no_sites(cls, given: Any) -> Any:
        if isinstance(given, dict) and "sites" in given and not given["sites"]:
            raise MisplacedError(("sites",), "is empty; list the sites' ids, or take the key out to allow every site")
        return given


class User(OfSites):
    name: Name
    password: Password
    read_only: bool = False


class Token(OfSites):
    """What a program sends as `Authorization: Bearer`."""

    token: Annotated[SecretStr, AfterValidator(_filled)]
    read_only: bool = False
    name: Name | None = None
    """Who its requests are recorded as coming from."""

    @model_validator(mode="before")
    @classmethod
    def _read_short_form(cls, given: Any) -> Any:
        return {"token": given} if isinstance(given, str) else given


class Web(Block):
    enabled: bool = True
    listen: Annotated[str, checked_by(split_address)] = "127.0.0.1:8080"
    password: Password | None = None
    users: tuple[User, ...] = ()
    tokens: tuple[Token, ...] = ()
    no_password: bool = False
    """Lets anyone who can reach the address use the dashboard."""
    hosts: tuple[Annotated[str, AfterValidator(_host_name)], ...] = ()
    """The names by which browsers may reach a dashboard that has no password."""
    trusted_proxies: tuple[str, ...] = ()
    """Addresses or networks whose `X-Forwarded-For` and `X-Forwarded-Proto` are believed."""
    max_upload: DataSize = 50e6

    @property
    def address(self) -> tuple[str, int]:
        return split_address(self.listen)

    def needs_a_new_server(self, before: "Web") -> bool:
        return any(getattr(self, key) != getattr(before, key) for key in ("enabled", "address", "trusted_proxies"))

    @property
    def has_sign_in(self) -> bool:
        return bool(self.password or self.users)

    @property
    def is_closed(self) -> bool:
        """Whether only those with a password or a token get in. A limit to some sites would mean nothing otherwise."""
        return self.has_sign_in or any(token.sites for token in self.tokens)

    def check_exposure(self) -> None:
        """Refuses to be open to the network by accident."""
        if self.enabled and not is_loopback(self.address[0]) and not self.is_closed and not self.no_password:
            raise MisplacedError(
                ("listen",),
                f"{quoted(self.listen)} can be reached from other machines; set web.password, "
                "or web.no_password: true to let anyone in",
            )

    @model_validator(mode="before")
    @classmethod
    def _refuse_no_users(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("users", ()) is None:
            raise MisplacedError(("users",), "is empty; list each with a name and a password, or take the key out")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_exposure()
        names = [user.name.casefold() for user in self.users]
        for index, name in enumerate(names):
            if name in names[:index]:
                raise MisplacedError(("users", index, "name"), "is also an earlier user's name; choose another")
        for index, token in enumerate(self.tokens):
            # One that is only listed twice opens, as it did in the first release: its first entry holds.
            if any(
                token.token == it.token and (token.sites, token.name) != (it.sites, it.name)
                for it in self.tokens[:index]
            ):
                raise MisplacedError(("tokens", index), "is also an earlier token; give each one its own")
        for index, proxy in enumerate(self.trusted_proxies):
            try:
                ipaddress.ip_network(proxy)
            except ValueError:
                cure = 'write one such as "10.0.0.5" or "10.0.0.0/24"'
                raise MisplacedError(("trusted_proxies", index), f"{quoted(proxy)} is not an address; {cure}") from None
        return self
