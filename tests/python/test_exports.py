"""Our files, read back by the programs that they are for."""

import json

import numpy as np
import pycolmap
import pytest
from evo.tools import file_interface
from PIL import Image

import holdfast_slam as hs


def reprojection_error(output):
    model = pycolmap.Reconstruction(output / "colmap/sparse/0")
    model.update_point_3d_errors()
    assert model.num_points3D() > 200
    return model.compute_mean_reprojection_error()


@pytest.fixture(scope="module")
def exported(recording, tmp_path_factory):
    output = tmp_path_factory.mktemp("exported")
    corner = np.zeros((240, 320), bool)
    corner[:60, :60] = True
    options = hs.Options(export=["colmap", "nerfstudio", "kitti"])
    return output, hs.run(recording, options, output=output, segmenter=lambda frame: corner)


def test_colmap_model_holds_the_keyframes(exported):
    output, results = exported
    assert reprojection_error(output) < 0.7
    model = pycolmap.Reconstruction(output / "colmap/sparse/0")
    camera = results.rig.camera
    fx, fy, cx, cy = model.cameras[1].params
    assert (cx, cy) == (camera.width / 2, camera.height / 2)
    assert fx / fy == pytest.approx(camera.fx / camera.fy)
    centres = [image.projection_center() for _, image in sorted(model.images.items())]
    assert np.allclose(centres, results.keyframes.poses[:, :3, 3])


def test_colmap_images_show_the_points_where_the_model_says(exported):
    output, _ = exported
    model = pycolmap.Reconstruction(output / "colmap/sparse/0")

    def mismatch(shift):
        differences = []
        for image in model.images.values():
            pixels = np.array(Image.open(output / "colmap/images" / image.name), float)
            for seen in image.points2D:
                x, y = np.minimum(seen.xy + shift, (319, 239)).astype(int)
                differences.append(np.abs(pixels[y, x] - model.points3D[seen.point3D_id].color))
        return np.mean(differences)

    assert mismatch(0) < 0.6 * mismatch(2)
    mask = np.array(Image.open(output / "colmap/masks" / f"{model.images[1].name}.png"))
    assert (mask[20, 20], mask[120, 160]) == (0, 255)


def test_nerfstudio_gets_the_same_scene_with_opengl_cameras(exported):
    output, results = exported
    folder = output / "nerfstudio"
    scene = json.loads((folder / "transforms.json").read_text())
    model = pycolmap.Reconstruction(output / "colmap/sparse/0")
    assert [scene[key] for key in ("fl_x", "fl_y", "cx", "cy")] == list(model.cameras[1].params)
    assert (folder / scene["ply_file_path"]).read_bytes() == (output / "sparse.ply").read_bytes()
    for frame, pose in zip(scene["frames"], results.keyframes.poses, strict=True):
        assert np.allclose(frame["transform_matrix"], pose * (1, -1, -1, 1))
        for key in ("file_path", "mask_path"):
            assert (folder / frame[key]).read_bytes() == (
                output / "colmap" / frame[key]
            ).read_bytes()


def test_evo_reads_the_trajectories(exported):
    output, results = exported
    tum = file_interface.read_tum_trajectory_file(output / "trajectory.txt")
    kitti = file_interface.read_kitti_poses_file(output / "kitti/poses.txt")
    for trajectory in (tum, kitti):
        assert trajectory.check()[0]
        assert np.allclose(trajectory.poses_se3, results.trajectory.poses, atol=1e-7)


@pytest.mark.parametrize("sensor", ["rgbd", "mono"])
def test_colmap_model_of_a_real_sequence(real_xyz, sensor, tmp_path):
    hs.run(real_xyz, hs.Options(sensor=sensor, export=["colmap"]), output=tmp_path)
    assert reprojection_error(tmp_path) < 1.5


def test_a_rolling_shutter_is_taken_out_of_images_and_observations_alike(real_xyz, tmp_path):
    hs.run(real_xyz, hs.Options(sensor="rgbd", export=["colmap"]), output=tmp_path)
    assert reprojection_error(tmp_path) < 1.2  # 1.5 with the shutter left in
    model = pycolmap.Reconstruction(tmp_path / "colmap/sparse/0")
    patches = {}
    for image in model.images.values():
        grey = np.array(Image.open(tmp_path / "colmap/images" / image.name).convert("L"), float)
        for seen in image.points2D:
            x, y = seen.xy.astype(int)
            if 3 <= x < 637 and 3 <= y < 477:
                patch = grey[y - 3 : y + 4, x - 3 : x + 4].ravel()
                patches.setdefault(seen.point3D_id, []).append(patch)
    alike = [np.corrcoef(some[0], some[-1])[0, 1] for some in patches.values() if some[1:]]
    assert np.nanmedian(alike) > 0.76  # 0.67 if the images keep their shear
