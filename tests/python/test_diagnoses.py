import logging

import numpy as np
import pytest

import holdfast_slam as hs
from holdfast_slam._ros_clock import Clock


def test_diagnoses_reach_the_caller_once(recording):
    source = hs.open_source(recording)
    slam = hs.Slam(source.rig)
    told = []
    for index, frame in enumerate(source):
        frame.warnings = [hs.Diagnosis("clock", "it stood")] if index >= 2 else []
        told += slam.track(frame).warnings
    assert told == slam.finish().warnings == [hs.Diagnosis("clock", "it stood", frame=2)]


def test_a_run_logs_its_diagnoses(recording, caplog):
    with caplog.at_level(logging.WARNING, "holdfast_slam"):
        results = hs.run(recording, hs.Options(depth_scale=1e6, stride=8))
    assert results.summary["warnings"][0]["code"] == results.warnings[0].code == "depth"
    assert "[depth]" in caplog.text


def test_a_blank_view_is_fatal():
    slam = hs.Slam(hs.Rig(hs.Camera(320, 240, fx=250, fy=250, cx=160, cy=120)))
    for time in range(3):
        slam.track(hs.Frame(time, np.full((240, 320), 90, np.uint8)))
    assert [(one.code, one.fatal) for one in slam.finish().warnings] == [("no-texture", True)]


def test_topics_still_pair_after_their_clock_steps_back():
    clock = Clock()
    for i in range(20):
        stamp = 100 + 0.1 * i - (5 if i >= 10 else 0)
        assert clock.time_of("image", stamp, 0.1 * i) == pytest.approx(100 + 0.1 * i)
        late = 0.1 * i + 0.03 * (i % 2)
        assert clock.time_of("depth", stamp + 0.004, late) == pytest.approx(100.004 + 0.1 * i)
    assert "step back" in clock.fault


def test_one_repeated_stamp_is_dropped_and_a_standing_clock_is_replaced():
    clock = Clock()
    times = [clock.time_of("image", 7, 0.1 * i) for i in range(2)]
    assert (times, clock.fault) == ([7, None], "")
    assert [clock.time_of("image", 7, t) for t in (0.2, 0.3)] == pytest.approx([7.2, 7.3])
    assert "stand still" in clock.fault
