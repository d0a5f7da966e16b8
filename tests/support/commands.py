"""A long-running `pumpmon` command in a process of its own."""

import os
import re
import signal
import subprocess
import sys

import httpx

from tests.support.servers import wait_for


class Running:
    """A context manager, entered once the command has said "Ctrl-C stops it"."""

    def __init__(self, folder, *words, program=(sys.executable, "-m", "pumpmon"), env=None):
        self.output_file = folder / f"{words[0]}.log"
        with self.output_file.open("wb") as output:
            self.process = subprocess.Popen(
                [*program, *map(str, words)], stdout=output, stderr=output, cwd=folder, env=os.environ | (env or {})
            )

    @property
    def output(self):
        return self.output_file.read_text(encoding="utf-8")

    @property
    def url(self):
        return re.search(r"Dashboard: (\S+)", self.output)[1].rstrip("/")

    def get(self, path, *, patience=60, **query):
        return httpx.get(self.url + path, params=query, timeout=patience).raise_for_status().json()

    def wait_for_pump(self, pump, condition):
        def satisfied():
            results = self.get(f"/api/v1/pumps/{pump}")
            return results if condition(results) else None

        return wait_for(satisfied, what=f"{pump} to meet its condition")

    def stop(self, how=signal.SIGTERM):
        """Its exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def __enter__(self):
        try:
            wait_for(lambda: "Ctrl-C stops it" in self.output or self.process.poll() is not None, 120, "the start")
            assert self.process.poll() is None, self.output
        except BaseException:
            self.process.kill()
            raise
        return self

    def __exit__(self, *exception):
        self.stop()
        print(self.output)
