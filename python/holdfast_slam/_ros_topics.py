"""Which topics of a ROS recording to use."""

import re
from pathlib import PurePosixPath

from ._core import InputError

_PAIR_WORDS = [
    ("left", "right"),
    ("cam0", "cam1"),
    ("infra1", "infra2"),
    ("fisheye1", "fisheye2"),
    ("Infrared_1", "Infrared_2"),
    ("Fisheye_1", "Fisheye_2"),
]
TRANSPORTS = ("compressedDepth", "zstd", "compressed")  # the best first: the last may be lossy
_RECTIFIED_NAMES = ("image_rect", "image_rect_color", "image_rect_gray", "image_rect_raw")
_ALIGNED_TO = re.compile(r"depth_to_([^/]+)")


def _image_name(topic: str) -> PurePosixPath:
    """Without the ending that image_transport or RealSense Viewer adds."""
    name = PurePosixPath(topic)
    return name.parent if name.name in (*TRANSPORTS, "data") else name


def camera_namespace(topic: str) -> PurePosixPath:
    """Of an image or camera_info topic. RealSense Viewer has image/data and info/camera_info."""
    name = _image_name(topic)
    return name.parent.parent if name.match("info/camera_info") else name.parent


def is_rectified(topic: str) -> bool:
    return _image_name(topic).name in _RECTIFIED_NAMES


def is_realsense_name(topic: str) -> bool:
    """RealSense's driver calls a stream so whether or not it has been undistorted."""
    return _image_name(topic).name == "image_rect_raw"


def _names_alignment(depth_topic: str) -> bool:
    return any(word in depth_topic for word in ("aligned", "registered", "depth_to_"))


def is_aligned(depth_topic: str, image_topic: str) -> bool:
    """Whether the depth's name says that it is drawn in the camera of these images."""
    if not (target := _ALIGNED_TO.search(depth_topic)):
        return _names_alignment(depth_topic)
    if is_infrared(target[1]):
        return target[1] in image_topic
    return not is_infrared(image_topic)


def _is_named(topic: str, words: str) -> bool:
    """Whether one of the words comes after any "depth", as in /depth_camera/ir/image."""
    name = _ALIGNED_TO.sub("depth", topic.lower())
    return bool(re.search(words, name.rpartition("depth")[2]))


def is_infrared(topic: str) -> bool:
    return _is_named(topic, r"infra|(?<![a-z])ir(?![a-z])")


def is_thermal(topic: str) -> bool:
    return _is_named(topic, "therm|lwir|boson|lepton")


def is_left_of(first: str, second: str) -> bool:
    return any(
        word in first and first.replace(word, other) == second for word, other in _PAIR_WORDS
    )


def without_copies(topics: list[str]) -> list[str]:
    """image_transport offers each topic compressed too."""
    copies = {f"{topic}/{kind}" for topic in topics for kind in TRANSPORTS}
    return [topic for topic in topics if topic not in copies]


def _one_transport_each(topics: list[str]) -> list[str]:
    """The raw topic of each stream, or else its best compressed one."""
    worse: set[str] = set()
    for topic in topics:
        stream, _, kind = topic.rpartition("/")
        if kind in TRANSPORTS:
            worse.update(f"{stream}/{other}" for other in TRANSPORTS[TRANSPORTS.index(kind) + 1 :])
    return [topic for topic in without_copies(topics) if topic not in worse]


def _stereo_pair(pictures: list[str]) -> list[str]:
    if len(pictures) == 2:
        for left, right in (pictures, pictures[::-1]):
            if is_left_of(left, right):
                return [left, right]
    return []


def _unambiguous(pictures: list[str], depths: list[str], sensor: str) -> list[str]:
    # A depth camera may record its infrared pair beside its colour.
    if len(pictures) > 1 and len(visible := [t for t in pictures if not is_infrared(t)]) == 1:
        pictures = [t for t in pictures if is_infrared(t)] if sensor == "stereo" else visible
    pair = _stereo_pair(pictures)
    if not pair and len(pictures) != 1:
        return []
    first = pair[0] if pair else pictures[0]
    if sensor == "mono" or (not sensor and not pair and not depths):
        return [first]
    if sensor == "stereo" or (not sensor and not depths):
        return pair
    aligned = [topic for topic in depths if is_aligned(topic, first)]
    best = aligned or [topic for topic in depths if not _names_alignment(topic)] or depths
    return [first, *best] if len(best) == 1 else []


def choose_topics(
    is_depth: dict[str, bool], sensor: str, given: list[str]
) -> tuple[str, list[str]]:
    """The sensor, and the image topic followed by any depth or right topic."""
    pictures = _one_transport_each([topic for topic in sorted(is_depth) if not is_depth[topic]])
    depths = _one_transport_each([topic for topic in sorted(is_depth) if is_depth[topic]])
    topics = given or _unambiguous(pictures, depths, sensor)
    problem = f"which topics to use{sensor and ' for ' + sensor} is not clear"
    if unknown := [topic for topic in topics if topic not in is_depth]:
        problem = f"{unknown[0]} is not a topic with images"
    elif 1 <= len(topics) == len(set(topics)) <= 2:
        topics = topics[:1] if sensor == "mono" else topics
        found = "mono" if len(topics) == 1 else "rgbd" if is_depth[topics[1]] else "stereo"
        # Thermal counts come in depth's encoding too, so the user's word decides.
        is_picture = not is_depth[topics[0]] or (
            found == "mono" and "depth" not in topics[0].lower()
        )
        if sensor in ("", found) and is_picture:
            return found, topics
    listing = "".join(f"\n  {t}{' (depth)' * is_depth[t]}" for t in sorted(is_depth)) or " none"
    raise InputError(
        f"{problem}; pass --topics IMAGE, IMAGE,DEPTH or LEFT,RIGHT. The image topics are:{listing}"
    )


def camera_info_topic(
    image_topic: str, frame: str, info_frames: dict[str, str], is_depth: dict[str, bool]
) -> str:
    """The camera_info topic that is this camera's and can be no other's, or "".

    It is the one beside the image topic. Failing that, one beside no image topic will do if it has
    the images' frame, or lies above them and above no other camera of their kind.
    """
    own = camera_namespace(image_topic)
    taken = {camera_namespace(topic) for topic in is_depth}
    others = {camera_namespace(t) for t in is_depth if is_depth[t] == is_depth[image_topic]} - {own}
    spaces = {topic: camera_namespace(topic) for topic in info_frames}
    spare = {topic: space for topic, space in spaces.items() if space not in taken}
    for found in (
        [topic for topic, space in spaces.items() if space == own],
        [topic for topic in spare if frame and info_frames[topic] == frame],
        [
            topic
            for topic, space in spare.items()
            if space in own.parents and not any(space in other.parents for other in others)
        ],
    ):
        if found:
            return found[0] if len(found) == 1 else ""
    return ""
