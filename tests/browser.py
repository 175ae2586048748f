"""Headless Chromium, driven over a pipe by its DevTools protocol."""

import json
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager

PROGRAM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
# No name resolves, so neither a page nor the browser itself can reach a network.
FLAGS = ["--headless", "--disable-gpu", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]


class Page:
    def __init__(self, process):
        self.process, self.events, self.sent, self.session = process, [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Network"):
            self.call(f"{domain}.enable")
        self.call("Page.setBypassCSP", enabled=True)  # the page's policy would hide a request that it tries to make

    def call(self, method, **params):
        self.sent += 1
        message = {"id": self.sent, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        return self._until(lambda answer: answer.get("id") == self.sent)["result"]

    def open(self, path, width):
        """The addresses that it asked for."""
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=900, deviceScaleFactor=1, mobile=False)
        self.events.clear()
        self.call("Page.navigate", url=path.resolve().as_uri())
        if not any(event.get("method") == "Page.loadEventFired" for event in self.events):
            self._until(lambda event: event.get("method") == "Page.loadEventFired")
        return [e["params"]["request"]["url"] for e in self.events if e.get("method") == "Network.requestWillBeSent"]

    def value(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)["result"]["value"]

    def _until(self, is_wanted):
        while True:
            text = b""
            while b"\0" not in (waiting := self.process.stdout.peek()):
                assert waiting, "Chromium ended"
                text += self.process.stdout.read(len(waiting))
            self.events.append(json.loads((text + self.process.stdout.read(waiting.index(b"\0") + 1))[:-1]))
            if is_wanted(self.events[-1]):
                return self.events[-1]


@contextmanager
def blank_page():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]  # root has no sandbox
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", PROGRAM, "--remote-debugging-pipe", *flags]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            try:
                yield Page(process)
            finally:
                process.terminate()
