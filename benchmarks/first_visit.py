"""A pump's page on a phone's first visit at 5 Mbit/s, beside the bare download of plotly.js over the same link."""

import gzip
import tempfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median

from plotly.offline import get_plotlyjs

from tests.support.commands import Running
from tests.support.pages import PHONE, chromium

BYTES_A_SECOND = 625_000
LINK = {"offline": False, "latency": 20, "downloadThroughput": BYTES_A_SECOND, "uploadThroughput": BYTES_A_SECOND}
VISITS = 5
# The page keeps the time itself, from the start of the visit to the frame in which each thing first shows.
NOTE_WHEN_SHOWN = """
  window.shownAt = {};
  const look = () => {
    for (const [name, selector] of [["figures", ".tile strong"], ["chart", ".chart .picture path"]])
      if (document.querySelector(selector)) shownAt[name] ??= performance.now() / 1000;
    requestAnimationFrame(look);
  };
  look();
"""


@contextmanager
def slow_phone(browser):
    """A page with an empty cache, and a list of the bytes of each reply, with its headers."""
    with browser.new_context(**PHONE) as context:
        page, sizes = context.new_page(), []
        network = context.new_cdp_session(page)
        network.send("Network.enable")
        network.send("Network.emulateNetworkConditions", LINK)
        network.on("Network.loadingFinished", lambda reply: sizes.append(reply["encodedDataLength"]))
        yield page, sizes


def visit_pump(browser, url):
    """The seconds to its figures and to its first chart, and the bytes until every chart is drawn."""
    with slow_phone(browser) as (page, sizes):
        page.add_init_script(NOTE_WHEN_SHOWN)
        page.goto(f"{url}/#/pump?id=well", wait_until="commit")
        for chart in (".tall", ".history"):
            page.wait_for_selector(f"{chart} .picture path", state="attached")
        page.evaluate("new Promise(requestAnimationFrame)")
        shown = page.evaluate("shownAt")
        return shown["figures"], shown["chart"], sum(sizes)


@contextmanager
def serving_plotly():
    packed = gzip.compress(get_plotlyjs().encode(), 6)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            is_script = self.path == "/plotly.js"
            self.send_response(200)
            self.send_header("Content-Type", "text/javascript" if is_script else "text/html")
            self.send_header("Content-Encoding", "gzip")
            self.end_headers()
            self.wfile.write(packed if is_script else gzip.compress(b""))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def download_plotly(browser, url):
    """The seconds and the bytes. The script is not run."""
    with slow_phone(browser) as (page, sizes):
        page.goto(url)
        seconds = page.evaluate("""async () => {
          const began = performance.now();
          await (await fetch("plotly.js")).arrayBuffer();
          return (performance.now() - began) / 1000;
        }""")
        page.wait_for_timeout(100)
        return seconds, max(sizes)


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Running(Path(folder), "demo", "--listen", "127.0.0.1:0") as demo,
        serving_plotly() as peer,
        chromium() as browser,
    ):
        runs = [(*visit_pump(browser, demo.url), *download_plotly(browser, peer)) for _ in range(VISITS)]
    figures, chart, size, peer_seconds, peer_size = map(median, zip(*runs, strict=True))
    print(
        f"the median of {VISITS} visits: figures {figures:.2f} s, first chart {chart:.2f} s, {size / 1e3:.0f} kB in all"
    )
    print(f"the first, to an agent just started: figures {runs[0][0]:.2f} s, first chart {runs[0][1]:.2f} s")
    print(f"the bare download of plotly.js: {peer_seconds:.2f} s, {peer_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
