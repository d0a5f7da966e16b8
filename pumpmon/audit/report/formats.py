"""An audit as a file."""

import json
from typing import Literal

from pumpmon.audit.report import rows
from pumpmon.audit.result import Audit
from pumpmon.quantities.display import UnitSystem

Format = Literal["html", "json", "csv", "xlsx"]


def render(audit: Audit, format: Format, units: UnitSystem | None = None) -> bytes:
    """`units` are those of the HTML report and of every sentence; by default, the site's."""
    if format == "html":
        from pumpmon.audit.report.page import to_html

        return to_html(audit, units or audit.site.units).encode()
    if format == "json":
        return json.dumps(audit.to_json(units), ensure_ascii=False, allow_nan=False).encode()
    return {"csv": rows.to_csv, "xlsx": rows.to_xlsx}[format](audit, units)
