"""What the tests of the report and of the live page share."""

import base64
import io
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
expect.set_options(timeout=60_000)

WINDOWS = [(375, 667), (800, 650), (1366, 650)]
ADVICE = "check the depth scale, or calibrate again"
WARNINGS = [
    {"code": code, "message": "what was seen, and its likely cause; " * 5 + ADVICE, "frame": 3}
    for code in ("calibration", "fixed-pattern")
]


@contextmanager
def chromium_page():
    chromium = shutil.which("chromium") or pytest.skip("needs chromium")
    with sync_api.sync_playwright() as playwright:
        flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(viewport={"width": 1100, "height": 700})
        errors = []
        page.on("pageerror", lambda error: errors.append(error.stack))
        yield page
        browser.close()
    assert errors == []


def canvas(page, name):
    url = page.evaluate("name => byId(name).toDataURL()", name)
    image = Image.open(io.BytesIO(base64.b64decode(url.split(",")[1])))
    return np.asarray(image.convert("RGB"), int)


def of_colour(pixels, colour):
    return np.abs(pixels - colour).max(axis=2) <= 6


def count(pixels, colour):
    return of_colour(pixels, colour).sum()


def until(page, condition):
    for _ in range(300):
        if condition():
            return
        page.wait_for_timeout(200)
    pytest.fail("the page never showed it")


def check_fit(page):
    """With WARNINGS, in each window: they are in sight and whole, and nothing is squeezed out."""
    expect(page.locator("#warnings li")).to_have_count(2)
    for width, height in WINDOWS:
        page.set_viewport_size({"width": width, "height": height})
        for message in page.locator("#warnings span", has_text=ADVICE).all():
            expect(message).to_be_in_viewport(ratio=1)
        events, side = (page.locator(name).bounding_box() for name in ("#events", "aside"))
        assert events["height"] >= 120
        assert events["y"] + events["height"] <= side["y"] + side["height"]
        assert page.locator("#view").bounding_box()["height"] >= 250
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    expect(page.locator("#events")).to_be_in_viewport(ratio=1)
