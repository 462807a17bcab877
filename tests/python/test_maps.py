import itertools
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pycolmap
import pytest
from scipy.spatial.transform import Rotation

import holdfast_slam as hs

COMMAND = Path(sys.executable).with_name("holdfast")


def command(*words):
    return subprocess.run([COMMAND, *words], capture_output=True, text=True, check=False)


def worst_error(site, arc, positions):
    """Against the truth in the frame of the first arc's first camera. Nothing is fitted."""
    origin = np.loadtxt(site / "0/groundtruth.txt")[0]
    truth = np.loadtxt(site / arc / "groundtruth.txt")[:, 1:4]
    in_map = Rotation.from_quat(origin[4:]).inv().apply(truth - origin[1:4])
    return np.linalg.norm(in_map - positions, axis=1).max()


@pytest.fixture(scope="module")
def saved(site, tmp_path_factory):
    file = tmp_path_factory.mktemp("maps") / "first.hfmap"
    hs.run(site / "0", hs.Options(save_map=file, dense=True, voxel=0.05))
    return file


def test_eight_recordings_merge_in_a_tree_on_a_cluster(root, site, tmp_path):
    merged = tmp_path / "site.hfmap"
    # In this order no two neighbours in the tree overlap at first.
    arcs = [site / arc for arc in "04261537"]
    example = [sys.executable, root / "examples/many_recordings.py", *arcs, "--save-map", merged]
    assert subprocess.check_output(example, text=True).endswith(": 1 fragment(s)\n")
    assert len(hs.map_info(merged)["sessions"]) == 8
    for arc in "01234567":
        options = hs.Options(sensor="mono", map=merged, localize_only=True)
        results = hs.run(site / arc, options)
        assert all(frame.localized for frame in results.frames)
        assert worst_error(site, arc, results.trajectory.poses[:, :3, 3]) < 0.03


def test_the_cluster_example_checks_its_output_first_and_destroys_nothing(
    root, site, saved, tmp_path
):
    def example(output):
        words = [root / "examples/many_recordings.py", site / "1", "--save-map", output]
        return subprocess.run([sys.executable, *words], capture_output=True, text=True)

    (tmp_path / "file").write_text("mine")
    for output in (tmp_path / "file/site.hfmap", tmp_path / "file"):
        refused = example(output)
        assert (refused.returncode, refused.stdout) == (2, "")
        assert f"cannot save a map as {output}" in refused.stderr
    (tmp_path / "site.hfmap").write_bytes(saved.read_bytes())
    assert "is kept as" in example(tmp_path / "site.hfmap").stderr
    assert (tmp_path / "site.1.hfmap").read_bytes() == saved.read_bytes()
    assert hs.map_info(tmp_path / "site.hfmap")["dense_points"] == 0


def test_two_runs_that_extend_one_map_lose_no_session(site, saved, tmp_path, caplog):
    file, kept = tmp_path / "home.hfmap", tmp_path / "home.1.hfmap"
    file.write_bytes(saved.read_bytes())
    sources = [hs.open_source(site / arc) for arc in "17"]
    runs = [hs.Slam(source.rig, hs.Options(map=file, save_map=file)) for source in sources]
    for source, slam in zip(sources, runs, strict=True):
        for frame in source:
            slam.track(frame)
    first, second = (slam.finish() for slam in runs)
    assert first.notices == []
    assert f"holdfast map merge {kept} {file} -o {file}" in second.notices[0]
    assert caplog.messages == second.notices
    assert hs.merge_maps([kept, file], file) == []
    for arc in "17":
        results = hs.run(site / arc, hs.Options(map=file, localize_only=True))
        assert worst_error(site, arc, results.trajectory.poses[:, :3, 3]) < 0.03


def test_thirty_sessions_keep_the_frame_within_4_mm(real_xyz, tmp_path):
    source, file = hs.open_source(real_xyz), tmp_path / "desk.hfmap"
    frames = list(itertools.islice(source, 120))

    def session(**options):
        slam = hs.Slam(source.rig, hs.Options(segment="none", **options))
        for frame in frames:
            slam.track(frame)
        return slam.finish().trajectory.poses[:, :3, 3]

    first, size = session(save_map=file), file.stat().st_size
    for _ in range(30):
        last = session(map=file, save_map=file)
    assert np.linalg.norm(last - first, axis=1).mean() < 0.004
    assert file.stat().st_size < 2 * size


def test_frame_by_frame(site, saved, tmp_path):
    source = hs.open_source(site / "1")
    slam = hs.Slam(source.rig, hs.Options(map=saved))
    poses = np.array([slam.track(frame).map_from_camera for frame in source])
    assert worst_error(site, "1", poses[:, :3, 3]) < 0.03
    slam.save_map(tmp_path / "both.hfmap")
    before, after = hs.read_map(saved), hs.read_map(tmp_path / "both.hfmap")
    assert len(after.keyframes) > len(before.keyframes)
    assert len(after.dense.positions) == hs.map_info(saved)["dense_points"] > 1000


def test_the_command_line_localises_and_leaves_the_file_alone(site, saved, tmp_path):
    before = saved.read_bytes()
    assert command("run", site / "1", "-o", tmp_path, "--map", saved).returncode == 0
    assert worst_error(site, "1", np.loadtxt(tmp_path / "localized.txt")[:, 1:4]) < 0.03
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["frames_localized"] == summary["frames"]
    assert '"hasLoaded":true' in (tmp_path / "report.html").read_text()
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_info_merge_and_refusals(site, saved, tmp_path):
    info = json.loads(command("map", "info", saved, "--json").stdout)
    assert (info["version"], info["metric"], info["cameras"][0]["width"]) == (1, True, 320)
    far, out = tmp_path / "far, away.hfmap", tmp_path / "out.hfmap"
    hs.run(site / "4", hs.Options(save_map=far))
    merged = command("map", "merge", saved, far, "-o", out)
    assert merged.returncode == 0
    assert f"{far} does not overlap" in merged.stderr

    far.write_bytes(far.read_bytes()[:9000])
    for words in (["map", "info", far], ["run", site / "0", "-o", tmp_path / "o", "--map", far]):
        refused = command(*words)
        assert refused.returncode == 2
        assert f"{far} is cut short" in refused.stderr
    assert command("run", site / "0", "-o", tmp_path / "o", "--localize-only").returncode == 2


def test_the_node_refuses_a_file_before_it_looks_for_ros(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    refused = command("ros", "--save-map", tmp_path / "notes.txt")
    assert (refused.returncode, "not a Holdfast map" in refused.stderr) == (2, True)


def test_exports_need_no_recording(saved, tmp_path):
    words = ["map", "export", saved, "-o", tmp_path, "--export", "colmap,grid,octomap"]
    assert command(*words).returncode == 0
    model = pycolmap.Reconstruction(tmp_path / "colmap/sparse/0")
    assert model.num_images() == hs.map_info(saved)["keyframes"]
    assert model.compute_mean_reprojection_error() < 0.5
    pixels = set((tmp_path / "grid.pgm").read_bytes()[20:])
    assert {0, 254} <= pixels  # occupied and free
    assert all(
        (tmp_path / name).stat().st_size for name in ("sparse.ply", "dense.ply", "octomap.bt")
    )
    with pytest.raises(hs.InputError, match="no frames or images"):
        hs.export_map(saved, tmp_path, hs.Options(export=["kitti"]))


def test_ctrl_c_saves_the_map(site, tmp_path):
    words = ["run", site / "flight", "-o", tmp_path, "--live", "--save-map", tmp_path / "a.hfmap"]
    with subprocess.Popen([COMMAND, *words], stderr=subprocess.DEVNULL) as run:
        poses = tmp_path / "online.txt"
        while run.poll() is None and not (poses.exists() and poses.read_text().count("\n") > 8):
            time.sleep(0.01)
        run.send_signal(signal.SIGINT)
    assert run.returncode == 130
    assert hs.map_info(tmp_path / "a.hfmap")["keyframes"] > 1
