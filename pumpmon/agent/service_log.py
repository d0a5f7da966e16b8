"""The log of a long-running command, on standard error."""

import logging
import os

from pumpmon.alerts.alert import AlertChange

_alerts = logging.getLogger("pumpmon.alerts")


def start_logging(verbose: bool = False) -> None:
    # The journal stamps each line itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(level=logging.WARNING, format=f"{stamp}%(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    # Libraries stay at warnings: their debug lines hold URLs and headers, and so secrets.
    logging.getLogger("pumpmon").setLevel(logging.DEBUG if verbose else logging.INFO)


def log_change(change: AlertChange) -> None:
    alert = change.alert
    is_news = change.event in ("raised", "escalated", "reopened")
    _alerts.log(
        logging.WARNING if is_news else logging.DEBUG if change.event == "updated" else logging.INFO,
        "alert %s %s: %s: %s (%s), %s%s",
        *(alert.id, change.event, alert.pump, alert.kind, alert.cause, alert.severity),
        f": {alert.message}" if is_news else "",
    )
