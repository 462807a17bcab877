"""The encodings, calibrations and mountings of ROS recordings."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from bag_writer import BagWriter

import holdfast_slam as hs

LENS = hs.Camera(64, 48, 50, 50, 31.5, 23.5)
BARREL = replace(LENS, distortion=(-0.3, 0.1, 0, 0, 0))
GREY = np.full((48, 64), 90, "u1")
RGB = np.dstack([GREY + 100, GREY, GREY - 50])
MOSAIC = np.tile(np.uint8([[200, 100], [100, 0]]), (24, 32))
QUARTER_TURN = (0, 0, 0.5**0.5, 0.5**0.5)  # about z


def only_frame(bag, **options):
    (frame,) = hs.open_source(bag.path, hs.Options(**options))
    return frame


def with_alpha(image):
    return np.dstack([image, GREY])


def wide(image):
    return image.astype("u2") << 8


@pytest.mark.parametrize(
    ("encoding", "stored", "expected"),
    [
        ("8UC", GREY, GREY),
        ("8UC4", with_alpha(RGB), RGB),
        ("16UC3", wide(RGB), RGB),
        ("rgba16", wide(with_alpha(RGB)), RGB[..., ::-1]),
        ("bgra16", wide(with_alpha(RGB)).astype(">u2"), RGB),
        ("bayer_gbrg16", wide(MOSAIC), GREY + 10),
    ],
)
def test_encodings_give_their_pixels(encoding, stored, expected, tmp_path):
    with BagWriter(tmp_path, "mcap") as bag:
        bag.image("/image", 0, stored, encoding)
    assert np.array_equal(only_frame(bag, fov=60).image, expected)


@pytest.mark.parametrize(("encoding", "colour_rows"), [("nv12", 24), ("nv21", 24), ("nv24", 96)])
def test_planar_yuv_gives_its_brightness(encoding, colour_rows, tmp_path):
    data = np.vstack([MOSAIC, np.full((colour_rows, 64), 128, "u1")]).ravel()
    layout = {"height": 48, "width": 64, "step": 64, "is_bigendian": 0}
    with BagWriter(tmp_path, "mcap") as bag:
        bag.write("/image", "Image", 0, encoding=encoding, data=data, **layout)
    assert np.array_equal(only_frame(bag, fov=60).image, MOSAIC)


def test_a_compressed_bayer_image_loses_its_mosaic(tmp_path):
    with BagWriter(tmp_path, "bag") as bag:
        bag.png("/image/compressed", 0, MOSAIC, "bayer_rggb8; png compressed bayer_rggb8")
    assert (only_frame(bag, fov=60).image == 100).all()


def rvl_message(depth):
    def nibbles(number):
        return f"{number:x}" if number < 8 else f"{8 | number & 7:x}" + nibbles(number >> 3)

    steps = np.diff(depth.ravel().astype(int), prepend=0)
    numbers = [0, depth.size, *np.where(steps < 0, -2 * steps - 1, 2 * steps)]
    digits = "".join(map(nibbles, numbers))
    words = [int(digits[i : i + 8].ljust(8, "0"), 16) for i in range(0, len(digits), 8)]
    return np.frombuffer(struct.pack(f"<iff2I{len(words)}I", 0, 0, 0, 64, 48, *words), "u1")


@pytest.mark.parametrize("encoding", ["rvl", "64FC1", "16SC1", "32SC1"])
def test_depth_encodings_give_metres(encoding, tmp_path):
    millimetres = np.random.default_rng(1).integers(500, 9000, (48, 64))
    with BagWriter(tmp_path, "db3") as bag:
        bag.image("/image", 0, GREY, "mono8")
        if encoding == "rvl":
            fields = {"format": "16UC1; compressedDepth rvl", "data": rvl_message(millimetres)}
            bag.write("/depth/compressedDepth", "CompressedImage", 0, **fields)
        elif encoding == "64FC1":
            bag.image("/depth", 0, millimetres / 1000, encoding)
        else:
            bag.image("/depth", 0, millimetres.astype(f"i{int(encoding[:2]) // 8}"), encoding)
    assert np.allclose(only_frame(bag, fov=60).depth, millimetres / 1000)


@pytest.mark.parametrize(
    ("topic", "option", "is_rectified"),
    [
        ("image_raw", None, False),
        ("image_corrected", None, False),
        ("image_raw", True, True),
        ("image_rect", None, True),
        ("image_rect_color", None, True),
    ],
)
def test_only_a_whole_name_or_the_option_means_rectified(topic, option, is_rectified, tmp_path):
    with BagWriter(tmp_path, "bag") as bag:
        bag.camera_info("/direction/camera_info", BARREL, zoom=0.8)
        bag.image(f"/direction/{topic}", 0, GREY, "mono8")
    camera = hs.open_source(bag.path, hs.Options(rectified=option)).rig.camera
    assert (camera.fx, camera.distortion[0]) == ((40, 0) if is_rectified else (50, -0.3))


def test_a_window_binning_and_a_rational_lens_are_followed(tmp_path):
    lens = hs.Camera(320, 240, 100, 100, 163.5, 87.5, (0.5, 0.1, 0, 0, 0, 0.4, 0.1, 0.01))
    with BagWriter(tmp_path, "mcap") as bag:
        bag.camera_info(
            "/camera_info", lens, roi=(100, 40, 96, 128), binning=2, model="rational_polynomial"
        )
        bag.image("/image_raw", 0, GREY, "mono8")
    assert hs.open_source(bag.path).rig.camera == replace(LENS, distortion=lens.distortion)


def test_one_camera_s_info_is_not_used_for_another(tmp_path):
    with BagWriter(tmp_path, "bag") as bag:
        bag.camera_info("/front/camera_info", LENS)
        for side in ("front", "rear"):
            bag.image(f"/{side}/image_raw", 0, GREY, "mono8")
    assert hs.open_source(bag.path, hs.Options(topics=["/front/image_raw"])).rig.camera.fx == 50
    with pytest.raises(hs.InputError, match="clearly belongs to /rear/image_raw"):
        hs.open_source(bag.path, hs.Options(topics=["/rear/image_raw"]))


@pytest.mark.parametrize("kind", ["bag", "mcap"])
@pytest.mark.parametrize("has_tf", [True, False])
def test_a_baseline_comes_from_tf(kind, has_tf, tmp_path):
    with BagWriter(tmp_path, kind) as bag:
        for side, y in (("left", 0.05), ("right", 0.17)):
            bag.frames[f"/{side}/image_raw"] = side
            bag.camera_info(f"/{side}/camera_info", LENS)
            bag.image(f"/{side}/image_raw", 0, GREY, "mono8")
            if has_tf:
                bag.tf("base", f"/{side}", (1, y, 0), QUARTER_TURN)
    if has_tf:
        assert hs.open_source(bag.path).rig.right_from_left[:3, 3] == pytest.approx([-0.12, 0, 0])
    else:
        with pytest.raises(hs.InputError, match="nor tf gives a baseline"):
            hs.open_source(bag.path)


@pytest.mark.parametrize("recorder", ["realsense viewer", "ros"])
def test_depth_is_registered_to_colour_from_the_recorded_transform(recorder, tmp_path):
    wide_lens = hs.Camera(80, 40, 25, 25, 39.5, 19.5)
    metres = np.full((40, 80), 4.0)
    metres[:, 40:45] = 1  # x from 0 to 0.2 m
    with BagWriter(tmp_path, "bag") as bag:
        if recorder == "ros":
            colour, depth, image, info = "/color", "/depth", "image_raw", "camera_info"
            bag.frames = {f"{name}/{image}": name for name in (colour, depth)}
            bag.tf("depth", "color", (-0.1, 0, 0))
            units = 1000
        else:
            colour, depth = "/device_0/sensor_1/Color_0", "/device_0/sensor_0/Depth_0"
            image, info, units = "image/data", "info/camera_info", 10000
            bag.add(f"{depth}/tf/0", bag.transform((0, 0, 0)))
            bag.add(f"{colour}/tf/0", bag.transform((0.1, 0, 0)))
            option = "/device_0/sensor_0/option/Depth Units/value"
            bag.add(option, bag.make("std_msgs/Float32", 1 / units))
            bag.image("/device_0/sensor_0/Infrared_1/image/data", 0, GREY, "mono8")
        bag.camera_info(f"{colour}/{info}", LENS, model="Inverse Brown Conrady")
        bag.camera_info(f"{depth}/{info}", wide_lens, model="Brown Conrady")
        bag.image(f"{colour}/{image}", 0, RGB, "rgb8")
        bag.image(f"{depth}/{image}", 0, (units * metres).astype("u2"), "mono16")
    row = only_frame(bag).depth[24]
    assert np.flatnonzero(np.isclose(row, 1)).tolist() == list(range(37, 47))
    assert row[[0, -1]] == pytest.approx(4)
