"""Spread recordings over a Dask cluster. Needs: pip install "dask[distributed]"."""

import argparse

from distributed import Client, LocalCluster

import holdfast_slam as hs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", help="paths that every worker can read")
    parser.add_argument("--camera", help="as for holdfast run")
    parser.add_argument("--scheduler", help="the address of a cluster; by default this machine")
    arguments = parser.parse_args()

    # The cluster fills the cores, so each run takes one. Poses do not depend on that.
    options = hs.Options(camera=arguments.camera, threads=1)
    cluster = arguments.scheduler or LocalCluster(threads_per_worker=1, dashboard_address=None)
    with Client(cluster) as client:
        runs = [client.submit(hs.run, recording, options) for recording in arguments.recordings]
        for recording, run in zip(arguments.recordings, runs, strict=True):
            try:
                results = run.result()
                print(f"{recording}: {len(results.trajectory)} of {len(results.frames)} frames")
            except hs.InputError as error:
                print(f"{recording}: {error}")
    if isinstance(cluster, LocalCluster):
        cluster.close()


if __name__ == "__main__":
    main()
