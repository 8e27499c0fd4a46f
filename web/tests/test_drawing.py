"""The page draws what the command line does, with WebGPU and without."""

import gzip
import json
import re
import urllib.request
from pathlib import Path

import numpy as np
import pytest

GASKET = """
[parameters]
r = { value = 0.5, min = 0.3, max = 0.6 }
[[map]]
formula = "r z"
[[map]]
formula = "r z + 1/2"
[[map]]
formula = "r z + i/2"
[render]
samples = 1e6
"""

on_both = pytest.mark.parametrize("has_webgpu", [False, True], ids=["WebGL2", "WebGPU"])


def blurred(picture):
    """The means of squares of 8 pixels, in which the noise and the last bit no longer show."""
    rows, columns = (side // 8 for side in picture.shape[:2])
    return picture[: 8 * rows, : 8 * columns].reshape(rows, 8, columns, 8, 3).mean(axis=(1, 3))


@on_both
def test_a_link_is_edited_reloaded_and_exported(new_window, has_webgpu, command, read_pixels):
    window = new_window(has_webgpu=has_webgpu)
    # A software adapter draws the points only if it is asked to.
    frame = window.open_system(GASKET, "&backend=gpu" if has_webgpu else "")
    assert frame["engine"] == ("WebGPU in software" if has_webgpu else "CPU and WebGL2")
    assert f"on the {'GPU' if has_webgpu else 'CPU'}" in frame["status"], frame["status"]
    assert frame["error"] is None and frame["warnings"] == []
    window.hide_handles()
    first = window.picture()

    window.fill("Formula text", "r z - 0.2i")
    window.press("Escape")
    ratio = window.slide("r", 0.35)
    assert 0.3 < ratio < 0.47
    edited = window.picture()

    window.page.reload()
    assert window.settled()["sliders"]["r"] == ratio
    window.hide_handles()
    assert abs(blurred(window.picture()) - blurred(edited)).mean() < 0.5
    assert abs(blurred(first) - blurred(edited)).mean() > 2

    # The file, the address and the screen are of one picture. Only the last bits of a point differ
    # between the page and the program, which moves one in some thousands to the next pixel.
    window.click("Export")
    assert window.until("frame.forecast")["forecast"][0] > 0
    file = window.download("Export file")
    command("render", file, "--backend", "cpu", "-o", "again.png")
    assert abs(read_pixels(file) - read_pixels("again.png")).mean() < 0.1
    height, width, _ = read_pixels(file).shape
    command("render", window.page.url, "--size", f"{width}x{height}", "-o", "linked.png")
    assert abs(read_pixels(file) - read_pixels("linked.png")).mean() < 0.1
    assert abs(read_pixels(file)[60:-2, 2:-2] - window.picture()).mean() < 0.1
    assert "0.2i" in command("info", file)


@on_both
def test_a_lost_device_is_replaced(new_window, has_webgpu):
    window = new_window(has_webgpu=has_webgpu)
    window.open_system(GASKET)
    before = window.picture()
    canvas = window.page.query_selector("canvas")
    if has_webgpu:
        window.click("Frame")
        window.page.keyboard.press("F9")
    else:
        canvas.evaluate(
            "it => it.getContext('webgl2').getExtension('WEBGL_lose_context').loseContext()"
        )
    canvas.wait_for_element_state("hidden")
    window.page.evaluate("page.trace = undefined; workers.onNews()")
    assert np.array_equal(window.picture(), before)


@pytest.mark.parametrize(
    ("preset", "options", "status"),
    [
        ("paper-f", "algorithm = 'chaos'\nsamples = 1e6", "chaos"),
        ("paper-f", "algorithm = 'levels'\nlevel = 4", "levels"),
        ("paper-f", "algorithm = 'cells'\nlevel = 3", "cells"),
        ("paper-g", "algorithm = 'deterministic'", "deterministic"),
        ("paper-g", "algorithm = 'convolve'", "convolve"),
        ("paper-g", "algorithm = 'cover'", "cover"),
        ("silk", "samples = 4e6", "pool"),
        ("maelstrom", "samples = 4e6", "pool"),
        ("tetrahedron", "solid = true", "solid"),
    ],
)
def test_each_algorithm_draws_as_in_the_program(
    new_window, preset, options, status, command, read_pixels
):
    presets = Path(__file__).parents[2] / "src/input/presets"
    maps = (presets / f"{preset}.toml").read_text().split("[render]")[0]
    window = new_window(viewport={"width": 640, "height": 400})
    frame = window.open_system(f"{maps}\n[render]\n{options}")
    assert frame["status"].startswith(status) and frame["error"] is None, frame
    window.hide_handles()
    size = "{}x{}".format(*frame["size"])
    command("render", window.page.url, "--size", size, "--backend", "cpu", "-o", "a.png")
    # Maps that stretch part ways after a last bit, so those agree only within their noise.
    drawn, shown = blurred(read_pixels("a.png")[60:-2, 2:-2]), blurred(window.picture())
    assert abs(drawn - shown).mean() < 1 < abs(drawn - shown[:, ::-1]).mean()


def test_files_come_by_picker_drop_and_paste(new_window, command, read_pixels):
    window = new_window(viewport={"width": 800, "height": 500})
    window.open("preset=cantor")
    command("render", "fern", "--size", "64", "--samples", "1e5", "--backend", "cpu", "-o", "a.png")
    with window.page.expect_file_chooser() as picker:
        window.click("Open")
    picker.value.set_files("a.png")
    assert window.until("frame.map_count == 4")["error"] is None
    file = window.download("Export", "Export file")
    assert abs(read_pixels(file) - read_pixels("a.png")).mean() < 0.1

    send = """([type, name, text]) => {
        const data = new DataTransfer();
        if (name) data.items.add(new File([text], name)); else data.setData("text", text);
        const init = { dataTransfer: data, clipboardData: data, bubbles: true };
        const event = new (type == "drop" ? DragEvent : ClipboardEvent)(type, init);
        document.querySelector("canvas").dispatchEvent(event);
    }"""
    half = ".5 0 0 .5 {} 0 .5\n"
    entries = "one {{\n{0}{1}}}\ntwo {{\n{0}{1}{2}}}".format(*map(half.format, range(3)))
    window.page.evaluate(send, ["drop", "both.ifs", entries])
    window.until("frame.map_count == 2")
    assert window.click("Build", "Entry", "two")["map_count"] == 3
    window.page.evaluate(send, ["paste", None, "f(x) = x/2"])
    window.until("frame.map_count == 1")
    window.page.evaluate(send, ["drop", "a.pdf", "%PDF-1.4"])
    assert "a PDF" in window.until("frame.error")["error"]
    assert window.still()["map_count"] == 1


def test_figures_animations_meshes_and_system_files_download(new_window, command):
    window = new_window()
    window.open_system(GASKET.replace("1e6", "1e4") + "size = 48")
    system = window.download("Save")
    assert json.loads(command("info", system, "--json"))["maps"] == 3
    figure = window.download("Export", "Format", "PDF", "Export file")
    assert figure.read_bytes().startswith(b"%PDF")
    animation = window.download("Animation", "Export file")
    assert animation.read_bytes().startswith(b"GIF89a")
    mesh = window.download("Mesh", "128", "Export file")
    command("mesh", system, "--resolution", "128", "-o", "again.stl")
    assert mesh.read_bytes() == Path("again.stl").read_bytes()


def test_a_phone_draws_every_pixel_and_takes_touches(new_window):
    size = {"width": 360, "height": 640}
    window = new_window(viewport=size, device_scale_factor=2, has_touch=True, is_mobile=True)
    frame = window.open_system(GASKET)
    assert frame["size"][0] == 720
    left, top, right, bottom = window.rectangle("Colour")
    window.page.touchscreen.tap((left + right) / 2, (top + bottom) / 2)
    window.until("frame.tab == 'Colour'")

    browser = window.page.context.new_cdp_session(window.page)
    for kind, gap in [("Start", 30), ("Move", 40), ("Move", 50), ("Move", 60), ("End", None)]:
        fingers = [{"x": 180 + side * gap, "y": 220} for side in (-1, 1) if gap]
        seen = window.until("true")["frame"]
        browser.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
        window.until(f"frame.frame > {seen + 1}")
    widths = [shown["view"][2] - shown["view"][0] for shown in (frame, window.settled())]
    assert 1.4 < widths[0] / widths[1] <= 2.01


def test_the_page_is_small_and_rests(new_window, site):
    with urllib.request.urlopen(f"{site}gifs.wasm") as program:
        assert len(gzip.compress(program.read(), 6)) <= 5_000_000
    window = new_window()
    window.page.add_init_script(
        """const request = requestAnimationFrame;
        globalThis.lastFrame = 0;
        requestAnimationFrame = (draw) => request((time) => draw((lastFrame = time)));"""
    )
    window.open_system(GASKET)
    window.until("performance.now() - lastFrame > 1000")
    assert window.click("Colour")["tab"] == "Colour"


def test_the_benchmark_checks_the_adapter_and_fills_its_table(new_window):
    window = new_window(has_webgpu=True)
    window.page.goto(f"{window.site}?benchmark")
    window.page.wait_for_function("() => document.getElementById('running').hidden", polling=500)
    table = window.page.inner_text("#table")
    assert "check passed" in table and len(re.findall(r"\| [\d.]+ \| [\d.]+ \|", table)) == 5, table


@pytest.mark.parametrize(
    ("flags", "script", "cause"),
    [(["--disable-3d-apis"], "", "WebGL2"), ([], "delete globalThis.WebAssembly", "WebAssembly")],
)
def test_a_browser_that_cannot_run_it_is_told_so(new_window, flags, script, cause):
    window = new_window(flags=flags)
    window.page.add_init_script(script)
    window.page.goto(window.site)
    assert cause in window.page.get_by_text("gifs cannot run here:").inner_text()
