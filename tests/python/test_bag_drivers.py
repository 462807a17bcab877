"""Recordings as particular drivers and recorders write them."""

import gc
import gzip
import struct
import tempfile
from dataclasses import replace

import numpy as np
import pytest
from bag_writer import BagWriter

import holdfast_slam as hs
from holdfast_slam._zstd import codec

LENS = hs.Camera(64, 48, 50, 50, 31.5, 23.5)
BARREL = replace(LENS, distortion=(-0.05, 0.06, 0, 0, 0))
ZOOMED = replace(LENS, fx=40, fy=40, distortion=(0, 0, 0, 0, 0))
GREY = np.random.default_rng(1).integers(0, 256, (48, 64), "u1")
MILLIMETRES = np.random.default_rng(2).integers(500, 5000, (48, 64), "u2")
KALIBR = """cam0:
  intrinsics: [52, 52, 31, 23]
  distortion_model: radtan
  distortion_coeffs: [-0.01, 0.02, 0, 0]
  resolution: [64, 48]
"""


class ViewerWriter(BagWriter):
    """Since librealsense 2.49, each image ends in a float that its definition leaves out."""

    unit = 0.0

    def serialized(self, message):
        is_image = message.__msgtype__ == "sensor_msgs/msg/Image"
        return bytes(super().serialized(message)) + struct.pack("<f", self.unit) * is_image


def test_realsense_viewer_s_depth_has_the_unit_that_each_image_states(tmp_path):
    colour, depth = "/device_0/sensor_1/Color_0", "/device_0/sensor_0/Depth_0"
    with ViewerWriter(tmp_path, "bag") as bag:
        bag.camera_info(f"{colour}/info/camera_info", LENS)
        for time, units in enumerate((10, 1)):  # to a millimetre
            bag.unit = 0.0
            bag.image(f"{colour}/image/data", time, GREY, "mono8")
            bag.unit = 0.001 / units
            bag.image(f"{depth}/image/data", time, units * MILLIMETRES, "mono16")
    first, second = hs.open_source(bag.path)
    assert np.array_equal(first.image, GREY)
    assert np.allclose([first.depth, second.depth], MILLIMETRES / 1000)


@pytest.mark.parametrize(("zoom", "expected"), [(1, BARREL), (0.8, ZOOMED)])
def test_image_rect_raw_keeps_its_distortion_where_p_only_repeats_k(zoom, expected, tmp_path):
    with BagWriter(tmp_path, "mcap") as bag:
        bag.camera_info("/camera/color/camera_info", BARREL, zoom=zoom)
        bag.image("/camera/color/image_rect_raw", 0, GREY, "mono8")
    camera = hs.open_source(bag.path).rig.camera
    assert (camera.fx, *camera.distortion[:2]) == (expected.fx, *expected.distortion[:2])


@pytest.mark.parametrize("name", ["image_rect_raw", "image_rect"])
def test_only_the_option_refuses_a_calibration_with_distortion(name, tmp_path, caplog):
    with BagWriter(tmp_path, "mcap") as bag:
        bag.camera_info("/infra1/camera_info", LENS)
        bag.image(f"/infra1/{name}", 0, GREY, "mono8")
    file = tmp_path / "camchain.yaml"
    file.write_text(KALIBR)
    camera = hs.open_source(bag.path, hs.Options(camera=file)).rig.camera
    assert (camera.fx, *camera.distortion[:2]) == (52, -0.01, 0.02)
    assert ("taken as it is" in caplog.text) == (name == "image_rect")
    with pytest.raises(hs.InputError, match="leave out --rectified"):
        hs.open_source(bag.path, hs.Options(camera=file, rectified=True))


def write_zstd(bag, topic, time, pixels, encoding, compress, cut=0):
    height, width = pixels.shape
    header = struct.pack("<IIBII", height, width, 0, pixels.strides[0], len(encoding))
    data = header + encoding.encode() + compress(pixels.tobytes())
    data = np.frombuffer(data[: len(data) - cut], "u1")
    bag.write(f"{topic}/zstd", "CompressedImage", time, format="zstd", data=data)


@pytest.mark.parametrize("compress", [codec().compress, gzip.compress], ids=["zstd", "gzip"])
def test_zstd_topics_are_found_and_preferred_to_lossy_ones(compress, tmp_path, caplog):
    with BagWriter(tmp_path, "mcap") as bag:
        bag.camera_info("/color/camera_info", LENS)
        for time, cut in enumerate((0, 20)):
            bag.png("/color/image_raw/compressed", time, GREY // 2, "mono8; png compressed")
            write_zstd(bag, "/color/image_raw", time, GREY, "mono8", compress, cut)
            write_zstd(bag, "/depth/image_raw", time, MILLIMETRES, "16UC1", compress)
    whole, damaged = hs.open_source(bag.path)
    assert np.array_equal(whole.image, GREY)
    assert np.allclose(whole.depth, MILLIMETRES / 1000)
    assert damaged.image is None
    assert "/color/image_raw/zstd: compressed data is cut short" in caplog.text


@pytest.mark.parametrize("name", ["image_rect", "image_raw"])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_oak_has_its_baseline_in_the_left_camera_s_p(name, sign, tmp_path):
    with BagWriter(tmp_path, "mcap") as bag:
        for side, baseline in (("left", sign * 0.075), ("right", 0)):
            bag.camera_info(f"/oak/{side}/camera_info", LENS, baseline)
            bag.image(f"/oak/{side}/{name}", 0, GREY, "mono8")
    assert hs.open_source(bag.path).rig.right_from_left[:3, 3] == pytest.approx([-0.075, 0, 0])


@pytest.mark.parametrize("picture", ["infra1", "color"])
def test_the_depth_that_is_aligned_to_the_images_is_chosen(picture, tmp_path):
    with BagWriter(tmp_path, "bag") as bag:
        bag.camera_info(f"/camera/{picture}/camera_info", LENS)
        bag.image(f"/camera/{picture}/image_rect_raw", 0, GREY, "mono8")
        for each in ("color", "infra1"):
            depth = MILLIMETRES if each == picture else 2 * MILLIMETRES
            bag.image(f"/camera/aligned_depth_to_{each}/image_raw", 0, depth, "16UC1")
    (frame,) = hs.open_source(bag.path)
    assert np.allclose(frame.depth, MILLIMETRES / 1000)


@pytest.mark.parametrize(("topic", "topics"), [("/thermal/image", None), ("/image", ["/image"])])
def test_thermal_counts_are_not_taken_for_depth(topic, topics, tmp_path):
    with BagWriter(tmp_path, "mcap") as bag:
        bag.image(topic, 0, 22000 + 2 * GREY.astype("u2"), "16UC1")
    (frame,) = hs.open_source(bag.path, hs.Options(fov=60, topics=topics))
    assert np.corrcoef(frame.image.ravel(), GREY.ravel())[0, 1] > 0.99
    assert np.ptp(frame.image) > 200


@pytest.mark.parametrize("name", ["lone.mcap.zstd", "lone.db3.zstd", "lone.bag.zst"])
def test_a_lone_compressed_file_is_unpacked_for_as_long_as_it_is_read(name, tmp_path, monkeypatch):
    kind = name.split(".")[1]
    with BagWriter(tmp_path, kind) as bag:
        bag.image("/image", 0, GREY, "mono8")
    packed = codec().compress(next(tmp_path.rglob(f"*.{kind}")).read_bytes())
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    (tmp_path / name).write_bytes(packed)
    (frame,) = hs.open_source(tmp_path / name, hs.Options(fov=60))
    assert np.array_equal(frame.image, GREY)

    (tmp_path / name).write_bytes(packed[:-20])
    with pytest.raises(hs.InputError, match=f"{name} cannot be read as a ROS recording"):
        hs.open_source(tmp_path / name)
    gc.collect()
    assert not list(scratch.iterdir())


class MessagePacker(BagWriter):
    def serialized(self, message):
        return codec().compress(bytes(super().serialized(message)))


def test_a_lone_file_of_compressed_messages_opens(tmp_path):
    with MessagePacker(tmp_path, "mcap") as bag:
        bag.image("/image", 0, GREY, "mono8")
    (frame,) = hs.open_source(next(bag.path.glob("*.mcap")), hs.Options(fov=60))
    assert np.array_equal(frame.image, GREY)
