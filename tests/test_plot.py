"""The plots show the right data, and users' text stays text in them."""

import io

import numpy as np
import pytest
import reference

import lhdcore
from lhdcore import planar, plot


def test_projections_show_each_pair():
    levels = reference.random_latin(9, 3)
    shown = [axes.collections[0].get_offsets().tolist() for axes in plot.projections(levels).axes]
    assert shown == [levels[:, pair].tolist() for pair in ([0, 1], [0, 2], [1, 2])]


def test_with_50_factors_the_least_even_pair_is_shown_first():
    levels = reference.random_latin(100, 50)
    levels[:, 40] = np.where(levels[:, 7] % 2, levels[:, 7], 98 - levels[:, 7])
    figure = plot.projections(levels)
    first = next(axes for axes in figure.axes if axes.get_xlabel())
    assert (first.get_xlabel(), first.get_ylabel()) == ("x8", "x41")
    assert len(figure.axes) < 10


@pytest.mark.parametrize("others", [1, 10])
def test_dollars_are_not_mathematics(others):
    name = r"$\bad$ cost"
    factors = {name: lhdcore.Choice([r"$\worse$", "b"])} | {f"x{j}": (0, 1) for j in range(others)}
    figure = plot.projections(lhdcore.sample(factors, 12, rng=0, effort=0.001))
    figure.savefig(io.BytesIO())
    assert name in [text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text"))]


def test_distances_are_drawn_against_the_bound():
    design = lhdcore.maximin(20, 4, metric="l2", rng=0, effort=0.01)
    (axes,) = plot.distances(design).axes
    assert [line.get_xdata()[0] for line in axes.lines] == [design.distance, design.upper_bound]
    assert axes.patches[0].get_data().values.sum() == 190


def test_the_trade_off_curve():
    curve = planar.trade_off(4, alphas=[0, 1], rng=0)
    assert plot.trade_off(curve).axes[0].lines[0].get_ydata() == pytest.approx([3, 3])


@pytest.mark.parametrize("options", [[], ["--distances"]])
def test_the_command_writes_a_picture(options, command, samples, tmp_path):
    assert command("plot", samples / "design-r.csv", "-o", "p.png", *options)[0] == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_region_is_shaded_and_categories_and_slices_are_coloured():
    factors = {"a": (0, 1), "b": (0, 1), "g": 1, "kind": lhdcore.Choice(["$p", "q"])}
    figure = plot.projections(lhdcore.sample(factors, 8, where="a + b <= 1", rng=0, effort=0.01))
    shading, runs = figure.axes[0].collections
    assert (len(figure.axes), len(runs.get_offsets())) == (3, 8)
    assert 0.98 < shading.get_offsets().sum(axis=1).max() <= 1
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["$p", "q"]
    sliced = plot.projections(lhdcore.sample(factors, 6, slices=3, rng=0, effort=0.01))
    assert sliced.axes[0].collections[0].get_array().tolist() == [0, 0, 1, 1, 2, 2]


def test_plain_columns_are_shaded_by_a_given_region():
    columns, factors = {"a": [1, 5], "b": [6, 2]}, {"a": (0, 10), "b": (0, 10)}
    shading, _ = plot.projections(columns, factors=factors, where="a + b <= 8").axes[0].collections
    assert 7.8 < shading.get_offsets().sum(axis=1).max() <= 8
