"""Links, the history, kept edits and saved pages."""

import base64
import json
import urllib.parse
import zlib
from pathlib import Path

SAMPLES = Path(__file__).parents[2] / "tests/samples/3"
DUST = """
name = "{name}"
[parameters]
r = {{ value = 0.3, min = 0.1, max = 0.5 }}
[[map]]
formula = "r z ± 1"
[[map]]
formula = "r z + i"
[render]
samples = 1e5
"""


def dust(name="Dust"):
    return "system=" + urllib.parse.quote(DUST.format(name=name))


def packed(text):
    return "z=" + base64.urlsafe_b64encode(zlib.compress(text)).decode().rstrip("=")


def move_slider(window):
    ratio = window.slide("r", 0.9)
    assert ratio > 0.4
    return ratio


def test_back_and_a_closed_tab_lose_no_edit_and_a_link_overwrites_none(new_window):
    window = new_window()
    window.open(dust())
    ratio = move_slider(window)
    window.click("Gallery", "sierpinski")
    window.until("location.hash == '#preset=sierpinski'")
    window.page.go_back()
    window.until(f"frame.sliders.r == {ratio}")

    # The same link again, in another tab, is as it was sent. Its edits are kept apart.
    other = new_window(beside=window)
    window.page.close()
    assert other.open(dust())["sliders"]["r"] == 0.3
    other.click("Add map")
    third = new_window(beside=other)
    other.page.close()
    assert third.open()["map_count"] == 4
    third.click("Gallery", "Your edits")
    edits = [name for name in third.still()["controls"] if name.startswith("Dust, ")]
    frame = third.click(edits[-1])
    assert (frame["map_count"], frame["sliders"]["r"]) == (3, ratio)


def test_a_saved_page_opens_from_disk_and_its_title_stays_text(new_window, command):
    title = "</script><img src=x onerror=alert(1)>"
    window = new_window()
    window.page.on("dialog", lambda dialog: window.faults.append(dialog.message))
    window.open(dust(title))
    ratio = move_slider(window)
    page = window.download("More", "Save as page").resolve()
    assert "onerror=alert" not in page.read_text()
    assert json.loads(command("info", page, "--json"))["name"] == title

    saved = new_window(offline=True)
    saved.page.goto(f"{page.as_uri()}?trace")
    frame = saved.settled()
    assert frame["sliders"]["r"] == ratio and frame["error"] is None and frame["samples"] == 1e5
    assert saved.page.title() == f"{title} - gifs"
    assert saved.slide("r", 0.1) < 0.2
    assert saved.picture().max() > 100


def test_a_frame_has_only_the_picture_and_its_sliders(new_window):
    window = new_window()
    frame = window.open(f"{dust()}&embed")
    assert frame["canvas"][:3] == [0, 0, 800] and "Gallery" not in frame["controls"]
    move_slider(window)
    window.until("/^#z=.*&embed$/.test(location.hash)")


def test_stored_links_open(new_window):
    window = new_window()
    for address in (SAMPLES / "links.txt").read_text().split():
        window.page.goto("about:blank")
        window.page.goto(f"{window.site}?trace#{address.split('#')[1]}")
        frame = window.until("frame.drafts > 0")
        assert frame["map_count"] == 3 and frame["error"] is None, address


def test_bad_links_get_a_message_over_a_working_page(new_window):
    window = new_window()
    assert "nautilus" in window.open("preset=nautilis")["error"]
    assert window.picture().max() > 100
    good = packed(DUST.format(name="Dust").encode())
    for link, cause in [
        (good[:-12], "cut short"),
        (packed(b" " * (17 << 20)), "limit"),
        ("system=%FF%00%", "not text"),
        ("sistem=x", 'did you mean "system"'),
        (
            "system=" + urllib.parse.quote('[[map]]\nformula = "x/2 + k"\nfor = "k = 1..1e9"'),
            "limit",
        ),
    ]:
        window.page.evaluate("link => { location.hash = link }", link)
        frame = window.until(f"frame.error?.includes({cause!r})")
        assert frame["title"].startswith("nautilus")
    window.page.evaluate("link => { location.hash = link }", good)
    assert window.until("frame.map_count == 3")["error"] is None


def test_a_link_cannot_start_endless_work(new_window):
    window = new_window()
    # The page's clock can be put forward.
    window.page.add_init_script(
        """const now = performance.now.bind(performance);
        globalThis.skipped = 0;
        performance.now = () => now() + skipped;"""
    )
    window.page.goto(f"{window.site}?trace#{dust().replace('1e5', '1e16')}")
    window.until("frame.samples > 1e6")
    window.page.evaluate("skipped = 100_000")
    assert window.click("Colour")["tab"] == "Colour"
    assert "unfinished" in window.settled()["error"]
    assert window.picture().max() > 100
