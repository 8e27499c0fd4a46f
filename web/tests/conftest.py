"""Drives the built page in Chromium, with real input events.

The page is a canvas. With ``?trace`` it tells the state of each frame and where each control is, so
tests find controls by name and wait for states, never for a time.
"""

import functools
import http.server
import io
import os
import shutil
import subprocess
import threading
import urllib.parse
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import sync_playwright

SITE = Path(os.environ.get("GIFS_SITE", Path(__file__).parents[1] / "dist"))
PATIENCE_MS = 1000 * int(os.environ.get("GIFS_PATIENCE", 180))
QUIET = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
]
# SwiftShader serves as the GPU.
WEBGPU = [
    "--enable-unsafe-webgpu",
    "--enable-features=Vulkan",
    "--use-vulkan=swiftshader",
    "--use-webgpu-adapter=swiftshader",
    "--use-angle=swiftshader",
]


class PlainHost(http.server.SimpleHTTPRequestHandler):
    """A static host that has the site under a path, and does not know the type of .wasm."""

    extensions_map = {".wasm": "application/octet-stream"}

    def translate_path(self, path):
        inner = path.removeprefix("/a/course")
        return super().translate_path(inner) if inner != path else "/no such file"

    def log_message(self, *_):
        pass


class Window:
    def __init__(self, page, site):
        self.page, self.site = page, site
        self.faults, self.requests = [], []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, link="", query=""):
        self.page.goto(f"{self.site}?trace{query}#{link}".removesuffix("#"))
        return self.settled()

    def open_system(self, text, query=""):
        return self.open("system=" + urllib.parse.quote(text), query)

    def until(self, condition):
        """The first frame of which a condition in JavaScript holds."""
        frame = f"(_, frame = globalThis.page?.trace) => frame && ({condition}) && frame"
        try:
            return self.page.wait_for_function(frame, polling=30).json_value()
        except PlaywrightTimeout:
            last = self.page.evaluate("() => [location.hash, document.body.innerText, page.trace]")
            pytest.fail(f"never {condition}; last {last}")

    def still(self):
        return self.until("!frame.busy")

    def settled(self):
        return self.until("!frame.busy && frame.converged && frame.drafts + !!frame.error > 0")

    def rectangle(self, name):
        frame = self.until(f"frame.controls[{name!r}] || frame.scrolled_away[{name!r}]")
        while name not in frame["controls"]:
            left, top, *_ = frame["scrolled_away"][name]
            middle = self.page.viewport_size["height"] * 0.7
            self.page.mouse.move(4, middle)
            self.page.mouse.wheel(0, top - middle)
            frame = self.until(f"frame.frame > {frame['frame']} && !frame.busy")
        return self.still()["controls"][name]

    def point_at(self, name, share=0.5):
        left, top, right, bottom = self.rectangle(name)
        x, y = round(left + share * (right - left)), round((top + bottom) / 2)
        self.page.mouse.move(x, y)
        self.until(f"Math.hypot(frame.pointer?.[0] - {x}, frame.pointer?.[1] - {y}) < 1")
        return x, y

    def released(self, act):
        """Does something that ends with letting go of a key or a button."""
        releases = self.still()["releases"]
        act()
        return self.until(f"frame.releases > {releases} && !frame.busy")

    def click(self, *names):
        for name in names:
            place = self.point_at(name)
            frame = self.released(functools.partial(self.page.mouse.click, *place))
        return frame

    def slide(self, name, share):
        """Drags a slider from its middle to a share of its way, and gives its value."""
        self.point_at(name)
        seen = self.still()["frame"]
        self.page.mouse.down()
        self.until(f"frame.frame > {seen}")
        self.point_at(name, share)
        return self.released(self.page.mouse.up)["sliders"][name]

    def press(self, keys):
        return self.released(lambda: self.page.keyboard.press(keys))

    def hide_handles(self):
        """They lie over the picture of a system that has just been opened."""
        self.press("h")

    def fill(self, name, text):
        self.click(name)
        self.until(f"frame.focus == {name!r}")
        self.press("Control+a")
        self.released(lambda: self.page.keyboard.type(text))

    def download(self, *names):
        """Clicks these controls, and gives the file that comes of it."""
        with self.page.expect_download() as coming:
            self.click(*names)
        path = Path(coming.value.suggested_filename)
        coming.value.save_as(path)
        return path

    def picture(self):
        """The canvas as the browser shows it, without what lies over its top."""
        left, top, right, bottom = self.settled()["canvas"]
        clip = {
            "x": left + 2,
            "y": top + 60,
            "width": right - left - 4,
            "height": bottom - top - 62,
        }
        return pixels(io.BytesIO(self.page.screenshot(clip=clip)))


def pixels(file):
    return np.asarray(Image.open(file).convert("RGB"), dtype=float)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def read_pixels():
    return pixels


@pytest.fixture
def command():
    """Runs the `gifs` command, and gives what it prints."""

    def run(*arguments):
        done = subprocess.run(["gifs", *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def site():
    assert (SITE / "index.html").exists(), "run web/build first"
    handler = functools.partial(PlainHost, directory=SITE)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/a/course/"
        server.shutdown()


@pytest.fixture(scope="session")
def browsers():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "the tests of the page need Chromium"
    # Chromium does not start as root with its sandbox.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:

        @functools.cache
        def browser(*flags):
            return playwright.chromium.launch(
                executable_path=program, args=[*QUIET, *flags], chromium_sandbox=not is_root
            )

        yield browser


@pytest.fixture
def new_window(browsers, site):
    """Opens a tab, in a browser with no past. No tab may fail, or ask another host for anything."""
    windows = []

    def new(*, has_webgpu=False, beside=None, flags=(), **options):
        options.setdefault("viewport", {"width": 800, "height": 600})
        browser = browsers(*(WEBGPU if has_webgpu else flags))
        context = beside.page.context if beside else browser.new_context(**options)
        windows.append(Window(context.new_page(), site))
        return windows[-1]

    yield new
    for window in windows:
        window.page.context.close()
    for window in windows:
        assert window.faults == []
        own = (site, "blob:", "data:", "file:")
        assert [url for url in window.requests if not url.startswith(own)] == []
