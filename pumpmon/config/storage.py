"""Where history is kept, and for how long."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, SecretStr, model_validator

from pumpmon.config.blocks import Block, Choice, FilePath, quantity, written_in
from pumpmon.errors import InputError, MisplacedError
from pumpmon.quantities.moments import DAY, YEAR
from pumpmon.quantities.units import Kind


def _server_address(url: str) -> str:
    # The text is never quoted back, as it may hold a password.
    cure = 'write one such as "http://127.0.0.1:8086"'
    try:
        parts = urlsplit(url.strip())
        is_address = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_address = False
    if not is_address or any(letter.isspace() for letter in url.strip()):
        raise InputError(f"is not a server's address; {cure}")
    if "@" in parts.netloc:
        raise InputError("holds a user or a password, which would reach logs; give them as `username` and `password`")
    if parts.query or parts.fragment or parts.path.rstrip("/").endswith(("/write", "/query", "/api/v2")):
        raise InputError(f"must end before the API's own path; {cure}")
    return parts.geturl().rstrip("/")


def _fit_for_a_header(token: SecretStr) -> SecretStr:
    text = token.get_secret_value().strip()
    if not (text.isascii() and text.isprintable()):
        raise InputError("has a line break or a character that no token has; copy it again")
    return SecretStr(text)


class Influx(Block):
    """A `bucket` chooses the v2 write API, and a `database` the v1 API."""

    url: Annotated[str, AfterValidator(_server_address)]
    org: str | None = None
    bucket: str | None = None
    token: Annotated[SecretStr, AfterValidator(_fit_for_a_header)] | None = None
    database: str | None = None
    retention_policy: str | None = None
    username: str | None = None
    password: SecretStr | None = None
    ca_file: FilePath | None = None
    timeout: Annotated[float, quantity(Kind.DURATION, least="100 ms", most="10 min"), written_in(Kind.DURATION)] = 30.0
    accept_requests: bool = False
    """Whether the agent carries out what is asked of it on a hub."""
    send: Annotated[Literal["everything", "summaries"], Choice] = "everything"
    """On a metered link, summaries and alerts take a small part of the data that every sample does."""

    @property
    def least_pause(self) -> float:
        """Between routine requests [s]. Two such pauses are still too short for a hub to call the site silent."""
        return 240.0 if self.send == "summaries" else 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.bucket and not self.database:
            raise InputError("needs `bucket` (InfluxDB 2 or 3, with `org` and `token`) or `database` (InfluxDB 1)")
        if self.bucket and self.database:
            raise MisplacedError(("database",), "cannot stand beside `bucket`; keep `database` only for InfluxDB 1")
        if self.bucket and self.retention_policy:
            raise MisplacedError(("retention_policy",), 'goes with `database`; write the bucket as "database/policy"')
        if self.token and self.username:
            raise MisplacedError(("username",), "cannot stand beside `token`; keep one")
        if self.password and not self.username:
            raise MisplacedError(("password",), "needs `username` too")
        if self.ca_file and not self.ca_file.is_file():
            raise MisplacedError(("ca_file",), f"there is no file {self.ca_file}; give the authority's PEM certificate")
        return self


_Keep = Annotated[float, quantity(Kind.DURATION, least="1 h"), written_in(Kind.DURATION)]


class Retention(Block):
    """How long each kind of history is kept, counted in the agent's running time. None is for good."""

    raw: _Keep = 7.0 * DAY
    minutes: _Keep = 2 * YEAR
    hours: _Keep | None = None
    alerts: _Keep | None = None
    disk_limit: Annotated[float, quantity(Kind.DATA_SIZE, least="1 MB"), written_in(Kind.DATA_SIZE)] = 4e9

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.minutes < self.raw:
            raise MisplacedError(("minutes",), "is shorter than `raw`; summaries must last as long as their samples")
        if self.hours is not None and self.hours < self.minutes:
            days = f"{self.minutes / DAY:g} d"
            raise MisplacedError(("hours",), f"is shorter than `minutes` ({days}); lengthen it, or shorten `minutes`")
        return self
