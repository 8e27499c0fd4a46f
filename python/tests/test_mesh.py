"""Meshes as arrays and as files."""

import re
import subprocess
from pathlib import Path

import gifs
import numpy as np
import pytest
import trimesh


def test_a_mesh_has_the_volume_of_its_faces_and_saves_its_arrays(tmp_path: Path) -> None:
    box = gifs.System(["x1/2 ± 1/2 ; x2/2 ; x3/2", "x1/2 ; x2/2 ± 1 ; x3/2"])
    mesh = box.mesh(resolution=24, palette="red,blue")
    corners = mesh.vertices[mesh.faces]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(mesh.volume)
    assert mesh.voxel_size == pytest.approx(4 / 24, rel=1e-5)
    assert {(255, 0, 0), (0, 0, 255)} <= set(map(tuple, mesh.colors))

    mesh.save(tmp_path / "box.stl")
    record = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    saved = np.fromfile(tmp_path / "box.stl", record, offset=84)
    assert np.array_equal(saved["corners"], corners.astype(np.float32))


def test_bad_requests_are_input_errors(tmp_path: Path) -> None:
    fern = gifs.load("fern")
    for resolution in [0, -1, 10**12]:
        with pytest.raises(gifs.InputError, match="no resolution"):
            fern.mesh(resolution)
    with pytest.raises(gifs.InputError, match="sure to fit"):
        fern.mesh(16000, memory="64MiB")
    with pytest.raises(gifs.InputError, match="glb"):
        fern.mesh(8).save(tmp_path / "fern.obj")


def corners_of(signs):
    return [
        " ; ".join(
            f"{signs.replace('#', str(axis))} + {corner >> axis - 1 & 1}" for axis in (1, 2, 3)
        )
        for corner in range(8)
    ]


# Each with its volume and the area of its surface. The third is a right triangle with legs of 1,
# extruded by a sixteenth; only its rim can add to its volume.
SOLIDS = {
    "a cube": (corners_of("x#/2"), 8, 24),
    "a cube of order 2": (corners_of("x#/4 + y#/4"), 8, 24),
    "a prism": (["z/2", "z/2 + 1/2", "z/2 + i/2", "(1 + i - z)/2"], 1 / 32, (2 + 2**0.5) / 16),
}


@pytest.mark.parametrize("name", SOLIDS)
def test_other_programs_find_the_files_closed_and_of_the_right_volume(name) -> None:
    formulas, volume, area = SOLIDS[name]
    mesh = gifs.System(formulas).mesh(resolution=48)
    volumes = []
    for path in ["a.stl", "a.ply", "a.glb"]:
        mesh.save(path)
        read = trimesh.load(path, force="mesh")
        assert read.is_watertight and read.is_winding_consistent
        volumes.append(read.volume)

    report = subprocess.run(["admesh", "a.stl"], capture_output=True, text=True, check=True).stdout
    for fault in ["disconnected facets", "Degenerate facets", "Facets reversed", "Normals fixed"]:
        assert re.search(rf"{fault} +: +0\b", report), report
    volumes.append(float(re.search(r"Volume +: +([\d.]+)", report)[1]))

    # The voxels that meet a convex body reach at most a diagonal past it. ADMesh sums in 32 bits.
    rim = area * 3**0.5 * mesh.voxel_size
    assert all(volume * (1 - 1e-3) <= found <= volume + rim for found in volumes), volumes


def test_other_programs_read_the_colours() -> None:
    mesh = gifs.System(corners_of("x#/3")).mesh(resolution=12, palette="red,blue")
    is_red = (mesh.colors == [255, 0, 0]).all(axis=1)
    assert is_red.any() and not is_red.all()
    mesh.save("a.ply")
    mesh.save("a.glb")
    of_ply = trimesh.load("a.ply", process=False).visual.vertex_colors
    # trimesh drops the colours of a mesh with a material when it makes one mesh of a scene.
    (in_scene,) = trimesh.load("a.glb", process=False).geometry.values()
    for colors in [of_ply, in_scene.visual.vertex_attributes["color"]]:
        assert np.array_equal(colors[:, 1:3].sum(axis=1) == 0, is_red)
