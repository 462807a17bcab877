"""Graphs as the real exporters write them, with random weights. Run by `make test-exporters`."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import torch

import holdfast_slam as hs

DOCS = Path(__file__).resolve().parents[2] / "docs/dynamic-scenes.md"
RIG = hs.Rig(hs.Camera(320, 240, 260, 260, 159.5, 119.5))
os.environ |= {"YOLO_OFFLINE": "true", "YOLO_AUTOINSTALL": "false"}


def export(name):
    torch.manual_seed(0)
    if name != "mask_rcnn":
        from ultralytics import YOLO

        return YOLO(f"{name}.yaml").export(format="onnx")
    (documented,) = re.findall(r"```py\n(.*?)```", DOCS.read_text(), re.DOTALL)
    exec(documented.replace('weights="DEFAULT"', "weights=None, weights_backbone=None"), {})
    return "mask_rcnn.onnx"


@pytest.mark.parametrize(
    "name", ["yolov8n-seg", "yolo11n", "yolo11n-seg", "yolo26n-seg", "mask_rcnn"]
)
def test_a_stock_export_runs_or_its_refusal_names_the_cure(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("YOLO_CONFIG_DIR", str(tmp_path))
    anything = {"segmentation.network_score": 1e-6}  # so that random weights find something
    options = hs.Options(segment="instance", model=export(name), threads=1, thresholds=anything)
    image = np.random.default_rng(0).integers(0, 256, (240, 320, 3), np.uint8)

    monkeypatch.setenv("HOLDFAST_RUNTIME", "openvino")
    assert hs.Slam(RIG, options).track(hs.Frame(0, image)).masked_share > 0

    monkeypatch.setenv("HOLDFAST_RUNTIME", "opencv")
    try:
        hs.Slam(RIG, options)  # a newer OpenCV may run it
    except hs.InputError as error:
        assert "holdfast-slam[networks]" in str(error)
