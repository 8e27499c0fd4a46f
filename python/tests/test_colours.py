"""The maps' colours, smoothing and rotation, as keywords."""

import pickle

import gifs
import numpy as np
import pytest

GASKET = ["z/2", "(z + 1)/2", "(z + i)/2"]


def test_each_piece_has_the_colour_that_its_map_was_given():
    system = gifs.System(GASKET, colors=["teal", (200, 30, 10), None])
    system = pickle.loads(pickle.dumps(system))
    colors = system.map_colors(color="piece")
    assert colors[:2].tolist() == [[0, 128, 128], [200, 30, 10]]

    picture = system.render(color="piece", algorithm="cover", size=64, view=(0, 0, 1, 1))
    corners = picture.rgba[[-1, -1, 0], [0, -1, 0], :3]
    assert (corners == colors).all()
    with pytest.raises(gifs.InputError, match="other colours"):
        picture.repaint(palette=["red", "green", "blue"])


@pytest.mark.parametrize("colors", [["red"], ["red", "blue", "tael"], ["red", "blue", (0.5, 0, 1)]])
def test_wrong_colours_are_refused(colors):
    with pytest.raises(gifs.InputError, match="colou?r"):
        gifs.System(GASKET, colors=colors)


def test_smoothing_changes_the_colours_and_not_the_density():
    picture = gifs.System(GASKET).render(size=128, samples=2000)
    smoothed = picture.repaint(smooth=3)
    assert (smoothed.density == picture.density).all()
    assert (smoothed.rgba != picture.rgba).any()


def test_the_extent_of_a_turned_picture_is_along_its_sides():
    picture = gifs.System(GASKET).render(size=64, samples=1000, view=(0, 0, 1, 1), rotate=90)
    assert picture.view == (0, 0, 1, 1)
    assert np.allclose(picture.extent, (-1, 0, 0, 1))
