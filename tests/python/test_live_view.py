"""`--view` in headless Chromium, as a person would use it."""

import json
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from browser import WARNINGS, canvas, check_fit, chromium_page, count, expect, until
from PIL import Image

COMMAND = Path(sys.executable).with_name("holdfast")
MARKUP = "<img src=x onerror=alert(1)>&amp;"
PATH_BLUE, FEATURE_GREEN = (0x4C, 0xC2, 0xFF), (0x3D, 0xFF, 0x8B)


@pytest.fixture
def page():
    hosts = set()
    with chromium_page() as page:
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield page
    assert hosts - {None} == {"127.0.0.1"}


@contextmanager
def viewed(*words, port=0):
    """Runs the command with --view, and gives it with the address that it prints."""
    command = [COMMAND, *map(str, words), "--view", "--view-port", str(port)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            found = (re.search(r"http://\S+", line) for line in process.stderr)
            yield process, next(filter(None, found))[0]
        finally:
            process.kill()


@pytest.fixture
def slow_run(recording, tmp_path):
    """The words of a run that takes half a minute, from a folder with markup in its name."""
    folder = tmp_path / MARKUP
    for name in ("rgb", "depth"):
        (folder / name).mkdir(parents=True)
        for index, file in enumerate(sorted((recording / name).iterdir())):
            shutil.copy(file, folder / name / f"{index:03}.png")
    shutil.copy(recording / "camera.yaml", folder)
    return ["run", folder, "-o", tmp_path / "out", "--live", "--fps", 1, "--depth-scale", 5000]


def test_the_page_follows_a_run_and_then_the_next(page, slow_run, tmp_path):
    mask = np.zeros((240, 320), "u1")
    mask[:, :60] = 255
    Image.fromarray(mask).save(tmp_path / "mask.png")
    with viewed(*slow_run, "--dense", "--masks", tmp_path / "mask.png") as (process, address):
        page.goto(address)
        expect(page.locator("#state")).to_have_text("Tracking")
        expect(page.locator("#title")).to_have_text(MARKUP)
        expect(page.locator("#figures")).to_contain_text(re.compile(r"\d mm, [\d.]+°"))
        until(page, lambda: count(canvas(page, "thumbnail"), FEATURE_GREEN) > 1000)
        red, green, _ = canvas(page, "thumbnail").transpose(2, 0, 1)
        pink = (red - green).mean(axis=0)
        assert pink[:150].mean() > pink[200:].mean() + 50

        until(page, lambda: count(canvas(page, "view"), PATH_BLUE) > 10)
        frames = page.evaluate("live.map.run.frames.length")
        until(page, lambda: page.evaluate("live.map.run.frames.length") > frames + 1)
        page.get_by_label("Dense map").check()
        until(page, lambda: (canvas(page, "view").max(axis=2) > 80).mean() > 0.05)

        # The view that the user has chosen outlasts the next map.
        page.mouse.move(300, 300)
        page.mouse.wheel(0, 200)
        until(page, lambda: not page.evaluate("live.map.framesAll"))
        where = "live.map.view.camera.position.toArray()"
        chosen, frames = page.evaluate(where), page.evaluate("live.map.run.tracked")
        until(page, lambda: page.evaluate("live.map.run.tracked") > frames)
        assert page.evaluate(where) == chosen

        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    expect(page.locator("#state")).to_have_text("Interrupted")
    assert page.locator("img").count() == 0

    with viewed("demo", "-o", tmp_path / "demo", "--live", port=urlsplit(address).port):
        expect(page.locator("#title")).to_have_text("demo")
        expect(page.locator("#events")).to_contain_text("lost: nothing to see")
    expect(page.locator("#state")).to_have_text("Disconnected")
    expect(page.locator("#reason")).to_contain_text("crashed")


def test_even_a_hidden_page_hears_how_the_run_ended(page, slow_run, tmp_path):
    page.add_init_script("Object.defineProperty(document, 'hidden', { value: true })")
    with viewed(*slow_run, "--fps", 4, "--save-map", tmp_path / "a.hfmap") as (process, address):
        page.goto(address)
        assert process.wait(120) == 0
    expect(page.locator("#state")).to_have_text("Finished")
    expect(page.locator("#reason")).to_contain_text(f"The map is {tmp_path}/a.hfmap")
    expect(page.locator("#reason")).to_contain_text(f"The report is {tmp_path}/out/report.html")


def test_a_failed_run_says_why(page, slow_run, tmp_path):
    Image.new("L", (320, 240), 255).save(tmp_path / "mask.png")
    (tmp_path / "out/report.html").mkdir(parents=True)
    with viewed(*slow_run, "--fps", 4, "--masks", tmp_path / "mask.png") as (process, address):
        page.goto(address)
        assert process.wait(120) == 1
    expect(page.locator("#state")).to_have_text("Failed")
    expect(page.locator("#warnings .fatal")).to_contain_text(["report.html", "masks"])
    expect(page.locator("#reason")).to_have_text(re.compile(r"^0 of \d+ frames.*\sNo report"))
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    tracked = summary["frames"] - summary["frames_dropped"]
    expect(page.locator("#figures")).to_contain_text(f"frames{tracked}dropped")
    expect(page.locator("#legend")).not_to_contain_text("one camera")


def test_it_fits_any_window_and_the_view_has_keys(page, slow_run):
    with viewed(*slow_run) as (_, address):
        page.goto(address)
        expect(page.locator("#caption")).to_contain_text("Picture")
        page.evaluate("all => { live.showWarnings(all); live.showWarnings = () => {}; }", WARNINGS)
        check_fit(page)
        expect(page.locator("#legend")).to_contain_text("grid")
        for key, frames_all in (("ArrowLeft", False), ("Home", True)):
            page.locator("#view").press(key)
            assert page.evaluate("live.map.framesAll") == frames_all


def test_a_diagnosis_is_shown(page, slow_run):
    with viewed(*slow_run, "--depth-scale", 1e6) as (_, address):
        page.goto(address)
        expect(page.locator("#warnings li b")).to_contain_text("depth")


def test_stalled_and_vanished_clients_change_nothing(recording, tmp_path):
    subprocess.run([COMMAND, "run", recording, "-o", tmp_path / "alone"], check=True)
    with viewed("run", recording, "-o", tmp_path / "watched") as (process, address):
        clients = [socket.create_connection(("127.0.0.1", urlsplit(address).port)) for _ in "abc"]
        for client in clients[:2]:
            client.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        clients[0].close()
        assert process.wait(120) == 0
        for client in clients:
            client.close()
    for name in ("trajectory.txt", "odometry.txt", "sparse.ply"):
        assert (tmp_path / "watched" / name).read_bytes() == (
            tmp_path / "alone" / name
        ).read_bytes()


def test_a_port_in_use_is_refused_before_earlier_results_are_cleared(recording, tmp_path):
    command = [COMMAND, "run", recording, "-o", tmp_path, "--stride", "8"]
    subprocess.run(command, check=True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command += ["--view", "--view-port", str(taken.getsockname()[1])]
        result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2
    assert "--view-port" in result.stderr
    assert (tmp_path / "trajectory.txt").exists()
