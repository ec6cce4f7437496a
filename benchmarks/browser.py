"""Start the app and a Chromium that can reach nothing but loopback. The browser tests use this too."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import urlsplit

from playwright.sync_api import Browser, Page, Route, sync_playwright

_QUIET = "--disable-background-networking --disable-component-update --disable-sync --no-first-run --disable-quic"
PATIENCE = 120_000
"""Milliseconds to wait for any condition. A slow machine compiling the kernel needs many."""


@dataclass
class App:
    """A running server. `misses` holds what it asked of the stand-in for Solara's CDN, and `log` what it printed."""

    address: str
    pid: int
    misses: list[str]
    log: list[str] = field(default_factory=list)


@contextmanager
def _recording_cdn() -> Iterator[tuple[str, list[str]]]:
    misses: list[str] = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            misses.append(self.path)
            self.send_error(404)

        def log_message(self, *_: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", misses
        finally:
            server.shutdown()


@contextmanager
def serving(command: Sequence[str], ready: str) -> Iterator[App]:
    """Run Python with these arguments until it prints `ready` and its address, and stop it afterwards."""
    with _recording_cdn() as (cdn, misses):
        environment = {**os.environ, "SOLARA_ASSETS_CDN": cdn, "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false"}
        options: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        process = subprocess.Popen([sys.executable, "-u", "-P", *command], env=environment, **options)
        try:
            assert process.stdout is not None
            app = App("", process.pid, misses)
            for line in process.stdout:
                app.log.append(line)
                if found := re.search(ready + r" (http://127\.0\.0\.1:\d+)", line):
                    app.address = found[1] + "/"
                    break
            else:
                raise RuntimeError("The server did not start:\n" + "".join(app.log))
            threading.Thread(target=app.log.extend, args=(process.stdout,), daemon=True).start()
            yield app
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def running_app(*arguments: str) -> AbstractContextManager[App]:
    """`hyperagents app` on a free port."""
    return serving(["-m", "hyperagents", "app", "--no-open", "--port", "0", *arguments], "The app is at")


@contextmanager
def chromium() -> Iterator[Browser]:
    """The system's Chromium, or else Playwright's own."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET.split())
        try:
            yield browser
        finally:
            browser.close()


def visitor(browser: Browser, faults: list[str], width: int = 1366, height: int = 768, **options: Any) -> Page:
    """A page with cookies of its own. Console errors and outside requests, which are refused, go into `faults`."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(PATIENCE)

    def outside(url: str) -> bool:
        return urlsplit(url).hostname not in ("127.0.0.1", None)

    def refuse(route: Route) -> None:
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    context.route(outside, refuse)
    page = context.new_page()
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("websocket", lambda socket: faults.append(f"outside socket: {socket.url}") if outside(socket.url) else None)
    return page
