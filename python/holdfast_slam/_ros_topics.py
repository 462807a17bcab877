"""Which topics of a ROS recording to use."""

from pathlib import PurePosixPath

from ._core import InputError

_PAIR_WORDS = [("left", "right"), ("cam0", "cam1"), ("infra1", "infra2"), ("fisheye1", "fisheye2")]


def _without_copies(topics: list[str]) -> list[str]:
    """image_transport offers each topic compressed too."""
    copies = {f"{topic}/{kind}" for topic in topics for kind in ("compressed", "compressedDepth")}
    return [topic for topic in topics if topic not in copies]


def _stereo_pair(pictures: list[str]) -> list[str]:
    if len(pictures) == 2:
        for left, right in (pictures, pictures[::-1]):
            if any(left.replace(word, other) == right for word, other in _PAIR_WORDS):
                return [left, right]
    return []


def _unambiguous(pictures: list[str], depths: list[str], sensor: str) -> list[str]:
    pair = _stereo_pair(pictures)
    if not pair and len(pictures) != 1:
        return []
    first = pair[0] if pair else pictures[0]
    if sensor == "mono" or (not sensor and not pair and not depths):
        return [first]
    if sensor == "stereo" or (not sensor and not depths):
        return pair
    aligned = [topic for topic in depths if "aligned" in topic or "registered" in topic] or depths
    return [first, *aligned] if len(aligned) == 1 else []


def choose_topics(
    is_depth: dict[str, bool], sensor: str, given: list[str]
) -> tuple[str, list[str]]:
    """The sensor, and the image topic followed by any depth or right topic."""
    pictures = _without_copies([topic for topic in sorted(is_depth) if not is_depth[topic]])
    depths = _without_copies([topic for topic in sorted(is_depth) if is_depth[topic]])
    topics = given or _unambiguous(pictures, depths, sensor)
    problem = f"which topics to use{sensor and ' for ' + sensor} is not clear"
    if unknown := [topic for topic in topics if topic not in is_depth]:
        problem = f"{unknown[0]} is not a topic with images"
    elif 1 <= len(topics) == len(set(topics)) <= 2:
        topics = topics[:1] if sensor == "mono" else topics
        found = "mono" if len(topics) == 1 else "rgbd" if is_depth[topics[1]] else "stereo"
        if sensor in ("", found) and not is_depth[topics[0]]:
            return found, topics
    listing = "".join(f"\n  {t}{' (depth)' * is_depth[t]}" for t in sorted(is_depth)) or " none"
    raise InputError(
        f"{problem}; pass --topics IMAGE, IMAGE,DEPTH or LEFT,RIGHT. The image topics are:{listing}"
    )


def camera_info_topic(image_topic: str, candidates: list[str]) -> str | None:
    """The one that shares the most namespaces with the image topic, if there is one."""
    spaces = PurePosixPath(image_topic).parents
    shared = {c: sum(space in spaces for space in PurePosixPath(c).parents) for c in candidates}
    best = [topic for topic in candidates if shared[topic] == max(shared.values())]
    return best[0] if len(best) == 1 else None
