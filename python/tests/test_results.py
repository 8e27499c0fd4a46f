"""Python gives what the command line gives, and what is known independently."""

import json
import shlex
from fractions import Fraction
from pathlib import Path

import gifs
import numpy as np
import pytest
from matplotlib import image, pyplot


@pytest.mark.parametrize(
    ("name", "options", "flags"),
    [
        ("paper-h", {"size": 96}, "--size 96"),
        ("paper-f", {"size": (80, 50), "color": "set"}, "--size 80x50 --color set"),
        (
            "fern",
            {"size": 64.0, "samples": 1e6, "seed": np.int64(3)},
            "--size 64 --samples 1e6 --seed 3",
        ),
        (
            "silk",
            {"size": 64, "samples": "1M", "backend": "gpu"},
            "--size 64 --samples 1M --backend gpu",
        ),
        (
            "lantern",
            {"size": 48, "orientation": np.array([-9, 0.1]), "zoom": None},
            "--size 48 --orientation=-9,0.1",
        ),
        (
            "nebula",
            {"size": 32, "samples": 1e5, "center": 0.5 - 1j},
            "--size 32 --samples 1e5 --center=0.5,-1",
        ),
        ("fern", {"size": 64, "noise": 0.01}, "--size 64 --noise 0.01"),
        ("ridge", {"size": 48, "gamma": Fraction(1, 2)}, "--size 48 --gamma 0.5"),
        (
            "paper-f",
            {"size": 32, "exact": True, "level": 3, "start": [[(0, 0), (1, 1)], [(2, 0)]]},
            "--size 32 --exact --level 3 --start '0,0;1,1|2,0'",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:contraction is not proven")
def test_pictures_are_those_of_the_command(command, name, options, flags):
    report = json.loads(command(*shlex.split(f"render {name} {flags} -o a.npy -o a.png --json")))
    picture = gifs.load(name).render(**options)
    assert np.array_equal(picture.density, np.load("a.npy"))
    assert np.array_equal(picture.rgba[..., :3], np.round(255 * image.imread("a.png")))
    assert picture._repr_png_()[0] == Path("a.png").read_bytes()
    assert [picture.extent[side] for side in (0, 2, 1, 3)] == report["view"]
    assert picture.error_bound_px == report["error_bound_px"]
    assert picture.samples == report["samples"]
    assert picture.noise == report["noise"]


def test_numbers_are_those_of_the_command(command):
    system = gifs.load("paper-f")
    assert system.info() == json.loads(command("info", "paper-f", "--json"))
    command("points", "paper-f", "--samples", "1000", "-o", "a.npy")
    assert np.array_equal(system.points(1000), np.load("a.npy"))
    for level in (1, 3):
        tables = json.loads(command("coefficients", "paper-f", "--level", str(level), "-o", "-"))
        for name, table in zip("ABC", system.coefficients(level), strict=True):
            assert table.tolist() == tables[name]
    assert system.coefficients(3).B[37] == pytest.approx([0.22957, 1.948663])
    listed = json.loads(command("list", "--json"))
    assert list(gifs.presets()) == [preset["name"] for preset in listed]


def test_arrays_are_indexed_by_map_argument_row_and_column():
    random = np.random.default_rng(1)
    matrices = random.uniform(-0.1, 0.1, (4, 2, 3, 3))
    offsets = random.normal(size=(4, 3))
    weights = [1, 2, 3, 4]
    system = gifs.System.affine(np.asfortranarray(matrices), offsets, weights)
    linear = np.average(matrices.sum(axis=1), axis=0, weights=weights)
    mean = np.linalg.solve(np.eye(3) - linear, np.average(offsets, axis=0, weights=weights))
    assert system.info()["mean"] == pytest.approx(mean)
    assert system.points(1e5).mean(axis=0) == pytest.approx(mean, abs=0.02)
    assert np.array_equal(system.coefficients(1).A, matrices)


def test_affine_maps_read_back_as_arrays():
    random = np.random.default_rng(2)
    matrices, offsets = random.normal(size=(4, 2, 3, 3)), random.normal(size=(4, 3))
    system = gifs.System.affine(matrices, offsets, weights=[1, 2, 3, 4])
    assert np.array_equal(system.matrices, matrices) and np.array_equal(system.offsets, offsets)
    assert system.weights.tolist() == [1, 2, 3, 4]
    with pytest.raises(ValueError, match="read-only"):
        system.matrices[0] = 0

    # Barnsley's second map, from his table.
    fern = gifs.load("fern")
    assert fern.matrices[1].tolist() == [[[0.85, 0.04], [-0.04, 0.85]]]
    assert fern.offsets[1].tolist() == [0, 1.6]
    assert gifs.System.affine(fern.matrices, fern.offsets, fern.weights) == fern

    assert gifs.System("i z/2").matrices.tolist() == [[[[0, -0.5], [0.5, 0]]]]
    bent = gifs.System(["x/2", "sin(x)/2"], weights=[1, 3])
    assert bent.matrices is None and bent.offsets is None and bent.weights.tolist() == [1, 3]


def correlation(points, lag):
    return np.corrcoef(points[:-lag, 0], points[lag:, 0])[0, 1]


def test_points_repeat_their_walkers_and_the_manuals_independent_ones_do_not():
    # A step keeps half of a walker's point. Of n independent points, the correlation has the
    # standard deviation 1/√n, and five of those are allowed.
    classical = gifs.System(["x/2 - 1", "x/2 + 1"])
    pairs = gifs.System(["x/2 + y/8 - 1", "x/2 + y/8 + 1"])
    for system in (classical, pairs):
        assert correlation(system.points(65_536), 4096) == pytest.approx(0.5, abs=5 / 256)

    separate = classical.points(65_536, algorithm="chaos", walkers=65_536)
    most = 131_072
    seeded = [pairs.points(most, walkers=most, seed=seed)[::4096] for seed in range(50)]
    # The variances solve v = v/4 + 1 and v = v/4 + v/64 + 1.
    for points, lags, variance in [
        (separate, (1, 4096), 4 / 3),
        (np.concatenate(seeded), (1, 32), 64 / 47),
    ]:
        allowed = 5 / np.sqrt(len(points))
        assert all(abs(correlation(points, lag)) < allowed for lag in lags)
        assert points.var() == pytest.approx(variance, rel=allowed)


def test_parameters_take_any_kind_of_number():
    system = gifs.System(["x/3", "a x + 2/3"], weights=[1, 2], parameters={"a": 0.25})
    assert system.info()["mean"] == pytest.approx([8 / 13])
    thirds = gifs.System(["x/3", "x/3 + 2/3"], weights=[1, 2])
    for value in (Fraction(1, 3), "1/3", np.float64(1 / 3)):
        assert system.with_parameters(a=value) == thirds != system
    shifted = gifs.System("z/2 + c", parameters={"c": 1e-7 - 2j})
    assert shifted.info()["mean"] == pytest.approx([2e-7, -4])
    matrix = gifs.System("A x + b", parameters={"A": np.array([[0, 0.5], [0, 0]]), "b": (1, 2)})
    assert matrix.info()["mean"] == pytest.approx([2, 2])
    Path("page.tex").write_text(r"f(x) = \frac{x}{2} + t")
    assert gifs.load(Path("page.tex"), parameters={"t": 3}).info()["mean"] == pytest.approx([6])


def test_files_open_again(command):
    picture = gifs.load("fern").render(size=40, samples=1e5, output=["a.density", Path("a.png")])
    assert np.array_equal(gifs.load("a.png").render().density, picture.density)
    icy = gifs.load("a.density").render(palette="ice")
    assert np.array_equal(icy.rgba, picture.repaint(palette="ice").rgba)
    resumed = gifs.load("fern").render(size=40, samples=2e5, output="a.density", resume=True)
    assert resumed.samples == 200_000
    picture.save("a.pdf", print_width="8cm")
    command("render", "a.png", "--print-width", "8cm", "-o", "b.pdf")
    assert Path("a.pdf").read_bytes() == Path("b.pdf").read_bytes()
    gifs.load("rosette").save("mine.toml")
    assert gifs.load("mine.toml") == gifs.load("rosette")

    system = gifs.System(["x/3", "a x + 2/3"], parameters={"a": 0.1})
    gifs.animate(system, "a.gif", sweep={"a": (0.1, 0.4)}, frames=3, size=32, samples=1e4)
    flags = "--sweep a=0.1:0.4 --frames 3 --size 32 --samples 1e4 -o b.gif"
    command("animate", "--map", "x/3", "--map", "a x + 2/3", *flags.split())
    assert Path("a.gif").read_bytes() == Path("b.gif").read_bytes()


def test_a_plot_puts_each_point_at_its_coordinates():
    figure, (plane, line) = pyplot.subplots(2)
    system = gifs.System("x1/2 + 1 ; x2/2 + 0.25")
    dot = system.render(size=(30, 20), view=(-0.05, -0.05, 2.95, 1.95), samples=1e4)
    assert dot.plot(plane) is plane
    figure.canvas.draw()
    shown = np.asarray(figure.canvas.buffer_rgba())[::-1]
    for point, is_lit in [((2, 0.5), True), ((2, 1.4), False), ((0.9, 0.5), False)]:
        x, y = plane.transData.transform(point).astype(int)
        assert shown[y, x, :3].any() == is_lit

    gifs.System(["x/2", "x/2 + 2"]).render(size=20, view=(0, 0, 4, 1), samples=1e6).plot(line)
    steps = line.patches[0].get_data()
    assert steps.values == pytest.approx(0.25, abs=0.01)
    assert steps.edges[[0, -1]] == pytest.approx([0, 4])


@pytest.mark.parametrize(
    "scale", [{"cmap": "grey"}, {"vmin": 0}, {"vmax": 1}, {"norm": "log"}, {"clim": (0, 1)}]
)
def test_a_plot_with_a_colour_scale_is_of_the_density_in_real_units(scale):
    # The uniform law on [0, 4] × [0, 2] has the density 1/8. The view has an empty half above it.
    corners = [(0, 0), (2, 0), (0, 1), (2, 1)]
    uniform = gifs.System([f"x1/2 + {x} ; x2/2 + {y}" for x, y in corners])
    picture = uniform.render(size=8, view=(0, 0, 4, 4), samples=3.2e6)
    pyplot.figure()
    shown = picture.plot(**scale).images[-1]
    # A lit pixel expects 1e5 points, so 2% is six standard deviations.
    assert np.asarray(shown.get_array()[4:]) == pytest.approx(1 / 8, rel=0.02)
    assert np.asarray(shown.get_array()[:4]) == pytest.approx(0, abs=1e-4)
    assert pyplot.colorbar().mappable is shown
    assert np.array_equal(picture.plot(cmap=None).images[-1].get_array(), picture.rgba)
    pyplot.close()


def test_a_plot_has_the_colours_that_its_bar_gives():
    figure, ax = pyplot.subplots()
    # All the mass is in one pixel of area 1/4.
    dot = gifs.System("x1/2 + 0.125 ; x2/2 + 0.125").render(size=2, view=(0, 0, 1, 1), samples=1e4)
    dot.plot(ax, cmap="grey", vmin=0, vmax=16)
    figure.canvas.draw()
    x, y = ax.transData.transform((0.25, 0.25)).astype(int)
    assert np.asarray(figure.canvas.buffer_rgba())[::-1][y, x, 0] == pytest.approx(255 / 4, abs=1)

    lit = gifs.load("paper-h").render(size=16, color="set").plot(ax, cmap="grey").images[-1]
    assert set(lit.get_array().flat) == {0, 1}
    with pytest.raises(gifs.InputError, match="no use for `vmax`"):
        gifs.System(["x/2", "x/2 + 2"]).render(size=8, samples=1e4).plot(ax, vmax=1)
    pyplot.close(figure)
