"""Random coefficients, weights by place, several sets and `show`, as keywords."""

import pickle

import gifs
import numpy as np
import pytest

HALVES = ["x/2", "(x + 1)/2"]


def test_quicksort_has_its_variance_about_the_mean_that_is_given():
    system = gifs.System(
        "U x + V y + 1 + h(U) + h(V)",
        random={"U": "uniform(0, 1)"},
        define={"V": "1 - U", "h(t)": "2 t ln(t)"},
        mean=3,
    )
    info = pickle.loads(pickle.dumps(system)).info()
    assert info["mean"] == pytest.approx([3])
    assert info["covariance"][0][0] == pytest.approx(7 - 2 * np.pi**2 / 3)
    assert system.matrices is None and system.weights.tolist() == [1]


def test_transitions_are_a_matrix_of_numbers_or_of_truths_or_a_formula():
    chain = gifs.System(HALVES, transitions=np.array([[0.9, 0.1], [0.5, 0.5]]))
    assert chain.info()["mean"] == pytest.approx([1 / 6])
    assert chain.parts == ["1", "2"] and chain.points(999, part=2).min() >= 0.5
    again = gifs.System.affine(chain.matrices, chain.offsets, transitions=[[0.9, 0.1], [0.5, 0.5]])
    assert again == chain

    thirds = ["x/3", "x/3 + 1", "x/3 + 2"]
    by_truths = gifs.System(thirds, transitions=~np.eye(3, dtype=bool))
    assert by_truths == gifs.System(thirds, transitions="next != last")


def test_each_set_is_described_and_drawn_alone():
    # The means solve a = a/4 + (b/2 + 1)/2 and b = a/3.
    system = gifs.System(["x/2", "x/2 + 1", "x/3"], to=["A", "A", "B"], from_=["A", ["B"], "A"])
    assert system.info(part="A")["mean"] == pytest.approx([3 / 4])
    assert system.info(part="B")["mean"] == pytest.approx([1 / 4])
    assert system.info()["mean"] == pytest.approx([1 / 2])
    # The largest point of A is 6/5, and that of B is 0.4, in the pixel from 0.36 to 0.48.
    picture = system.render(part="B", view=(0, 0, 1.2, 1), size=10, samples=9999)
    assert np.flatnonzero(picture.density[0]).max() == 3


def test_weights_may_be_formulas_and_show_sets_the_columns():
    system = gifs.System(HALVES, ["x < 2", 0], show="(x + 1, x + 2)")
    assert system.weights is None and system.offsets.tolist() == [[0], [0.5]]
    assert (system.dimension, system.shown_dimension) == (1, 2)
    np.testing.assert_allclose(system.points(5), [[1, 2]] * 5, atol=1e-6)


def test_info_describes_the_law_that_a_start_leads_to():
    system = gifs.System(["(x + y)/2 + 1", "(x + y)/2 - 1"])
    assert system.info(start=5)["mean"] == pytest.approx([5])
    assert system.info()["name"] is None


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"weights": ["x"]}, "1 items for 2 maps"),
        ({"to": "AB"}, "a list with an item for each map"),
        ({"from_": ["A", "A"]}, "without `to`"),
        ({"to": ["A", "A"], "from_": ["A", "B"]}, 'no map builds the set "B"'),
        ({"transitions": np.eye(2)}, "closed classes"),
        ({"transitions": [[1, 1], [1]]}, "a row and a column for each map"),
        ({"random": {"U": "normal(0, -1)"}}, "deviation positive"),
        ({"mean": [0, 1]}, "dimension is 1"),
    ],
)
def test_a_wrong_keyword_is_refused_with_its_cause(keywords, words):
    with pytest.raises(gifs.InputError, match=words):
        gifs.System(HALVES, **keywords)
