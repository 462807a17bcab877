"""Track recordings on a Dask cluster and merge their maps.

Needs: pip install "dask[distributed]".
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from distributed import Client, LocalCluster

import holdfast_slam as hs


def track(recording: str, options: hs.Options, keep_map: bool) -> tuple[str, bytes | None]:
    """What to tell the user, and the map. Maps travel as bytes, so workers need share no disk."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "own.hfmap")
        try:
            results = hs.run(recording, replace(options, save_map=file if keep_map else None))
        except (hs.InputError, OSError) as error:
            return str(error), None
        outcome = f"{len(results.trajectory)} of {len(results.frames)} frames"
        return outcome, file.read_bytes() if file.exists() else None


def merge(*maps: bytes | None) -> bytes | None:
    """Maps that do not overlap yet stay as fragments, and join further up the tree."""
    present = [one for one in maps if one is not None]
    if len(present) < 2:
        return present[0] if present else None
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{index}.hfmap") for index in range(len(present))]
        for file, content in zip(files, present, strict=True):
            file.write_bytes(content)
        hs.merge_maps(files, files[0])
        return files[0].read_bytes()


def save(content: bytes, file: Path, overwrite: bool) -> None:
    """Holdfast writes the file, so that it appears whole and an earlier map is kept."""
    with tempfile.TemporaryDirectory() as folder:
        own = Path(folder, "all.hfmap")
        own.write_bytes(content)
        hs.merge_maps([own], file, overwrite=overwrite)
    print(f"{file}: {len(hs.map_info(file)['fragments'])} fragment(s)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", help="paths that every worker can read")
    parser.add_argument("--camera", help="as for holdfast run")
    parser.add_argument("--scheduler", help="the address of a cluster; by default this machine")
    parser.add_argument("--save-map", type=Path, help="one map of all, in the first one's frame")
    parser.add_argument("--overwrite", action="store_true", help="as for holdfast run")
    arguments = parser.parse_args()
    if arguments.save_map:
        try:
            hs.prepare_map_file(arguments.save_map, overwrite=arguments.overwrite)
        except hs.InputError as error:
            parser.error(str(error))

    # The cluster fills the cores, so each run takes one. Poses do not depend on that.
    options = hs.Options(camera=arguments.camera, threads=1)
    cluster = arguments.scheduler or LocalCluster(threads_per_worker=1, dashboard_address=None)
    with Client(cluster) as client:
        keep_map = arguments.save_map is not None
        runs = [client.submit(track, one, options, keep_map) for one in arguments.recordings]
        maps = [client.submit(itemgetter(1), run) for run in runs]
        while len(maps) > 1:
            maps = [client.submit(merge, *maps[i : i + 2]) for i in range(0, len(maps), 2)]
        for recording, run in zip(arguments.recordings, runs, strict=True):
            print(f"{recording}: {client.submit(itemgetter(0), run).result()}")
        merged = maps[0].result()
    if isinstance(cluster, LocalCluster):
        cluster.close()
    if merged:
        save(merged, arguments.save_map, arguments.overwrite)
    elif keep_map:
        sys.exit(f"no recording gave a map to save as {arguments.save_map}")


if __name__ == "__main__":
    main()
