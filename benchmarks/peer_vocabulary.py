"""Train a vocabulary of ORB words for the peer, whose wheel comes without one.

It is the tree of Gálvez-López and Tardós (2012): k-majority clusters of descriptors, ten to a
node, with each leaf weighted by how rare it is among the images.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

BRANCHES, DEPTH, ROUNDS = 10, 5, 6
# The peer matches within the nodes four levels above this. Six, as in the official vocabulary,
# gives it the same hundred nodes, and so the same speed.
DECLARED_DEPTH = 6


def cluster(bits: NDArray[Any], random: np.random.Generator) -> tuple[NDArray[Any], NDArray[Any]]:
    """The centres of up to BRANCHES clusters, and each descriptor's cluster."""
    signs = 2 * bits.astype(np.float32) - 1
    centres = signs[random.choice(len(signs), min(BRANCHES, len(signs)), replace=False)]
    for _ in range(ROUNDS):
        members = (signs @ centres.T).argmax(1)[:, None] == np.arange(len(centres))
        centres = np.where(members.T.astype(np.float32) @ signs > 0, np.float32(1), np.float32(-1))
    return centres > 0, (signs @ centres.T).argmax(1)


def train(images: Iterable[NDArray[Any]], file: Path) -> None:
    """Write the tree as text: a node's parent, whether it is a leaf, its bytes and its weight."""
    orb = cv2.ORB_create(1000)
    found = [each for image in images if (each := orb.detectAndCompute(image, None)[1]) is not None]
    bits = np.unpackbits(np.concatenate(found), axis=1)
    image_of = np.repeat(np.arange(len(found)), [len(each) for each in found])
    random = np.random.default_rng(0)
    lines = [f"{BRANCHES} {DECLARED_DEPTH} 0 0"]

    def split(parent: int, rows: NDArray[Any], depth: int) -> None:
        centres, labels = cluster(bits[rows], random)
        for label in np.unique(labels):
            own = rows[labels == label]
            is_leaf = depth == DEPTH or len(own) == 1
            weight = np.log(len(found) / len(np.unique(image_of[own]))) if is_leaf else 0
            centre = " ".join(map(str, np.packbits(centres[label])))
            lines.append(f"{parent} {int(is_leaf)} {centre} {weight:.5f}")
            if not is_leaf:
                split(len(lines) - 1, own, depth + 1)

    split(0, np.arange(len(bits)), 1)
    file.write_text("\n".join(lines))
