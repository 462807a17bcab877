"""report.html in headless Chromium, as a person would use it."""

import json
import re

import numpy as np
import pytest
from browser import WARNINGS, WINDOWS, canvas, check_fit, chromium_page, expect, of_colour, until

import holdfast_slam as hs

DATA = re.compile(r'(<script id="data" type="application/json">)(.*?)(?=</script>)')
ACCENT = "rgb(76, 194, 255)"
COLOURS = {"lost": (255, 93, 93), "loop": (255, 225, 77), "fused": (255, 122, 217)}


@pytest.fixture(scope="module")
def page():
    with chromium_page() as page:
        yield page


@pytest.fixture(scope="module")
def report(recording, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    hs.run(recording, output=folder)
    return (folder / "report.html").read_text()


@pytest.fixture
def show(page, report, tmp_path):
    """Opens the report of the recording's 30 frames, with some of its data changed."""

    def show(**changes):
        text = DATA.sub(lambda old: old[1] + json.dumps(json.loads(old[2]) | changes), report, 1)
        (tmp_path / "report.html").write_text(text)
        page.set_viewport_size({"width": 1366, "height": 650})
        page.goto((tmp_path / "report.html").as_uri())

    return show


def test_it_fits_any_window(page, show):
    show(warnings=WARNINGS)
    check_fit(page)


def test_the_timeline_has_a_sliders_keys_and_the_address_keeps_the_frame(page, show):
    show()
    page.locator("#timeline").focus()
    for key, frame in (("End", 29), ("PageDown", 26), ("Home", 0), ("Shift+ArrowRight", 10)):
        page.keyboard.press(key)
        expect(page.locator("#frame")).to_contain_text(f"Frame {frame} ")
        expect(page).to_have_url(re.compile(f"#{frame}$"))
        assert page.evaluate("scrollY") == 0
    page.reload()
    expect(page.locator("#frame")).to_contain_text("Frame 10 ")
    page.evaluate("location.hash = 20")
    expect(page.locator("#frame")).to_contain_text("Frame 20 ")
    page.get_by_text("Play").click()
    expect(page).to_have_url(re.compile("#29$"))


def test_the_3d_view_shows_its_focus_and_has_keys(page, show):
    show()
    page.keyboard.press("Tab")
    expect(page.locator("#view")).to_have_css("outline", f"{ACCENT} solid 2px")
    expect(page.locator("#keys")).to_be_visible()

    def after(key):
        page.keyboard.press(key)
        places = "[report.map.camera.position.toArray(), report.map.controls.target.toArray()]"
        eye, middle = np.array(page.evaluate(places))
        return eye - middle, middle

    start, middle = after("Home")
    turned, _ = after("ArrowRight")
    assert np.degrees(np.arctan2(*turned[::2]) - np.arctan2(*start[::2])) == pytest.approx(7.5)
    assert after("+")[0] == pytest.approx(0.8 * turned)
    assert after("Shift+ArrowUp")[1][1] > middle[1]
    assert after("Home")[0] == pytest.approx(start)
    expect(page.locator("#frame")).to_contain_text("Frame 0 ")


def test_marks_at_one_place_stand_side_by_side(page, show):
    show(events=[{"kind": kind, "frame": 15 + (kind == "lost"), "other": -1} for kind in COLOURS])

    def are_apart(pixels):
        columns = [np.flatnonzero(of_colour(pixels, each).any(axis=0)) for each in COLOURS.values()]
        if not all(len(each) >= 3 for each in columns):
            return False
        spans = sorted((each.min(), each.max()) for each in columns)
        return spans[0][1] < spans[1][0] and spans[1][1] < spans[2][0]

    for width, height in WINDOWS:
        page.set_viewport_size({"width": width, "height": height})
        until(page, lambda: are_apart(canvas(page, "view")))
        until(page, lambda: are_apart(canvas(page, "timeline")[:18]))


def test_many_marks_are_all_counted(page, show):
    show()
    labels = page.evaluate("""layOutMarks(Array.from({ length: 300 }, (_, x) =>
        ({ x, y: 0, style: x % 3 ? EVENTS.lost : EVENTS.loop })), 12, 0, 300)""")
    for symbol, total in (("✕", 200), ("◎", 100)):
        own = [label["text"] for label in labels if label["text"][0] == symbol]
        assert sum(int(text[1:] or 1) for text in own) == total
    assert np.diff(sorted(label["x"] for label in labels)).min() >= 15


def test_the_legend_blames_one_camera_only_if_it_is_one(page, recording, tmp_path):
    def legend(**options):
        hs.run(recording, hs.Options(**options), output=tmp_path)
        page.goto("about:blank")
        page.goto((tmp_path / "report.html").as_uri())
        return page.locator("#legend .quiet").text_content()

    file = tmp_path / "mono.hfmap"
    assert legend(sensor="mono", save_map=file) == "one camera gives no scale"
    assert legend(map=file) == "the loaded map has no scale"
    assert legend(stride=8).startswith("grid ")


def test_a_failure_heads_the_report_as_text(page, show):
    show(errors=["cannot write <b>home.hfmap"])
    expect(page.locator("#warnings .fatal span")).to_have_text("cannot write <b>home.hfmap")
