"""What is asked of an agent on a hub. The hub writes a request to InfluxDB, and the agent answers with a record."""

import json
import secrets
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Literal

from pumpmon.storage.records import keyed
from pumpmon.storage.times import ALL_TIME

ASKED = keyed.Shared("request/", keyed.ANSWERS.measurement)
"""An agent never stores or sends these."""
_LONGEST_ID = 64


@dataclass(frozen=True, slots=True)
class HubRequest:
    """Its fields are a stored format. An answer is the whole request again, so the agent keeps who asked for what."""

    id: str
    by: str
    at: float
    order: dict[str, Any]
    """Its `action`, and what that action needs."""
    answered_at: float | None = None
    refusal: str | None = None

    @classmethod
    def new(cls, by: str, order: dict[str, Any], after: float = 0.0) -> "HubRequest":
        """Requests are carried out in the order of their times, so it is later than `after` whatever the clock says."""
        return cls(secrets.token_hex(8), by, round(max(time.time(), after + 0.001), 3), order)

    @property
    def state(self) -> Literal["pending", "done", "refused"]:
        return "pending" if self.answered_at is None else "done" if self.refusal is None else "refused"

    @property
    def key(self) -> str:
        return (ASKED if self.state == "pending" else keyed.ANSWERS).prefix + self.id

    def answered(self, refusal: str | None) -> "HubRequest":
        return replace(self, answered_at=round(time.time(), 3), refusal=refusal)

    def to_text(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    def lines(self, site: str) -> list[str]:
        return keyed.lines(site, self.key, round(self.at * 1000), self.to_text(), ASKED)


def is_id(text: str) -> bool:
    """Whether it is fit to be a part of a key."""
    return text.isalnum() and len(text) <= _LONGEST_ID


def _parse(text: str) -> HubRequest | None:
    try:
        given = json.loads(text)
        request = HubRequest(**{each.name: given[each.name] for each in fields(HubRequest)})
        are_times = all(ALL_TIME[0] <= 1000 * moment < ALL_TIME[1] for moment in (request.at, request.answered_at or 0))
        are_texts = all(isinstance(each, str) for each in (request.id, request.by, request.order["action"]))
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    return request if are_times and are_texts and is_id(request.id) else None


def requests_in(texts: Mapping[str, str]) -> list[HubRequest]:
    """From one site's requests and answers, by key: each as it now stands, oldest first. Others' are passed over."""
    found = [request for key, text in texts.items() if (request := _parse(text)) and request.key == key]
    newest = {request.id: request for request in sorted(found, key=lambda each: each.state != "pending")}
    return sorted(newest.values(), key=lambda request: (request.at, request.id))
