"""Where alerts are sent."""

import logging
import re
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr

from pumpmon.config.blocks import Block, Choice, Interval, Name, checked_by
from pumpmon.config.periods import minute_of_day
from pumpmon.errors import InputError, quoted
from pumpmon.quantities.moments import MINUTES_A_DAY

# Apprise waits 4 s. A service that takes the message and answers later would be sent it again and again.
_SECONDS_TO_ANSWER = 30.0


def open_service(url: SecretStr) -> Any:
    """An Apprise object that holds this one service; it is empty if the URL is not understood."""
    # Apprise and its HTTP library write addresses, tokens included, into their logs.
    for name in ("apprise", "urllib3.connectionpool"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        logging.getLogger(name).propagate = False
    import apprise

    # With a time limit of its own, Apprise sends from one pool for all targets, whose threads hold up the exit.
    asset = apprise.AppriseAsset(service_timeout=0)
    asset.app_id = asset.app_desc = "pumpmon"
    asset.async_mode = False
    services = apprise.Apprise(asset=asset)
    if service := apprise.Apprise.instantiate(url.get_secret_value().strip(), asset=asset):
        # What the URL itself sets is on the instance.
        if "socket_read_timeout" not in vars(service):
            service.socket_read_timeout = max(service.socket_read_timeout, _SECONDS_TO_ANSWER)
        if "overflow_mode" not in vars(service):
            service.overflow_mode = apprise.OverflowMode.SPLIT
        services.add(service)
    return services


def _known_service(url: SecretStr) -> SecretStr:
    if not len(open_service(url)):
        is_web = url.get_secret_value().strip().lower().startswith("http")
        cure = "for a webhook write json://HOST/PATH, or jsons:// for HTTPS"
        if not is_web:
            cure = "check its scheme and its parts against Apprise's list of services, such as ntfy://TOPIC"
        raise InputError(f"is not a URL that Apprise can send to; {cure}")
    return url


def _web_address(url: SecretStr) -> SecretStr:
    try:
        parts = urlsplit(url.get_secret_value())
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError("is not a web address; write https://HOST/PATH")
    return url


def _quiet_span(text: str) -> tuple[int, int]:
    # The error is of too many ends or too few, or of one that is no time of day.
    with suppress(ValueError):
        start, end = (minute_of_day(word.strip()) % MINUTES_A_DAY for word in re.split("[-–—]|to", text.lower()))
        if start != end:
            return start, end
    raise InputError(f'{quoted(text)} is not a part of the day; write a start and an end, such as "22:00-06:00"')


class Target(Block):
    url: Annotated[SecretStr, AfterValidator(_known_service)]
    name: Name | None = None
    min_severity: Annotated[Literal["warning", "critical"], Choice] = "warning"
    pumps: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    quiet_hours: Annotated[str, checked_by(_quiet_span)] | None = None
    summary: Annotated[Literal["daily", "weekly", "monthly"], Choice] | None = None

    def end_of_quiet(self, time: float, zone: tzinfo) -> float | None:
        """When the quiet hours end, if this moment falls in them."""
        if self.quiet_hours is None:
            return None
        start, end = _quiet_span(self.quiet_hours)
        moment = datetime.fromtimestamp(time, zone).replace(second=0, microsecond=0)
        minute = moment.hour * 60 + moment.minute
        if (minute - start) % MINUTES_A_DAY >= (end - start) % MINUTES_A_DAY:
            return None
        return (moment + timedelta(minutes=(end - minute) % MINUTES_A_DAY)).replace(fold=moment.fold).timestamp()


class Heartbeat(Block):
    url: Annotated[SecretStr, AfterValidator(_web_address)]
    interval: Interval = 300.0
