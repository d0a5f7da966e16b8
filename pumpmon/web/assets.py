"""The pages and the files that they load. A file's address holds a digest, so a browser may keep it for good."""

import hashlib
import html
import re
from functools import cache
from pathlib import Path
from string import Template

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

from pumpmon.web.lookup import Parts
from pumpmon.web.vocabulary import vocabulary_module

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).parent / "static"
_PAGES = Path(__file__).parent / "pages"
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_STYLES = (
    "base",
    "frame",
    "controls",
    "status",
    "lists",
    "overview",
    "pump",
    "charts",
    "other-pages",
    "runs",
    "settings",
    "print",
)
_FOR_GOOD = {"Cache-Control": "private, max-age=31536000, immutable"}
_SIGN_IN_ASSET = re.compile(r"/static/\w+/(styles/base\.css|icon\.svg)")

REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'"
"""An audit's report carries its own styles and drawings, and may run and fetch nothing."""


def is_sign_in_asset(path: str) -> bool:
    return _SIGN_IN_ASSET.fullmatch(path) is not None


@cache
def _files() -> dict[str, bytes]:
    found = (file for file in sorted(_STATIC.rglob("*")) if file.suffix in _TYPES)
    files = {file.relative_to(_STATIC).as_posix(): file.read_bytes() for file in found}
    # All the style sheets in one reply, the general before the particular.
    styles = b"\n".join(files[f"styles/{name}.css"] for name in _STYLES)
    return files | {"styles.css": styles, "vocabulary.js": vocabulary_module()}


@cache
def _digest() -> str:
    return hashlib.sha256(b"".join(_files().values())).hexdigest()[:10]


def page(name: str, status: int = 200, **words: str) -> Response:
    escaped = {key: html.escape(text) for key, text in words.items()}
    template = Template((_PAGES / name).read_text("utf-8"))
    return HTMLResponse(template.substitute(escaped, static=f"static/{_digest()}"), status)


@router.get("/")
def dashboard(backend: Parts) -> Response:
    return page(
        "dashboard.html",
        role="agent" if backend.live else "hub",
        simulated="yes" if backend.simulation else "no",
        password="yes" if backend.settings.has_sign_in else "no",
        max_upload=str(int(backend.settings.max_upload)),
    )


@router.get("/docs")
def api_docs() -> Response:
    return page("docs.html")


@router.get("/ui/report-frame")
def report_frame() -> Response:
    """An empty page, under the report's own policy, for the audit page to fill."""
    policy = f"{REPORT_POLICY}; frame-ancestors 'self'"
    return HTMLResponse("<!doctype html><title>Report</title>", headers={"Content-Security-Policy": policy})


@router.get("/favicon.ico")
def icon() -> Response:
    return static_file("", "icon.svg")


@router.get("/static/{digest}/{name:path}")
def static_file(digest: str, name: str) -> Response:
    if name not in _files():
        raise HTTPException(404, "there is no such file")
    # While hubs are being upgraded, a page from one may ask another for a file that is not the one it names.
    headers = _FOR_GOOD if digest == _digest() else {}
    return Response(_files()[name], media_type=_TYPES[Path(name).suffix], headers=headers)
