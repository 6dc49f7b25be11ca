"""`Design`, its bounds and its saved form."""

import copy
import json
import os
import pickle

import numpy as np
import pytest
import reference

import lhdcore


@pytest.fixture(scope="module")
def design():
    return lhdcore.maximin(12, 4, metric="l2", rng=5, effort=0.01)


def test_a_design_cannot_be_changed(design):
    for same in (design, pickle.loads(pickle.dumps(design)), copy.deepcopy(design)):
        assert same == design
        with pytest.raises(AttributeError):
            same.distance = 1
        with pytest.raises(ValueError, match="read-only"):
            np.asarray(same)[0, 0] = 1
        with pytest.raises(ValueError, match="WRITEABLE"):
            same.levels.flags.writeable = True
    assert np.array(design).flags.writeable


def test_efficiency_is_over_the_floor_of_the_average(design):
    assert design.efficiency == design.distance / int(reference.distances(design, 2).mean())
    assert lhdcore.maximin(9, 2, metric="linf").efficiency is None


def test_placements(design):
    assert np.array_equal(design.unit(), (design.levels + 0.5) / 12)
    assert np.array_equal(design.unit("edges"), design.levels / 11)
    assert np.array_equal(np.floor(design.unit("jitter") * 12), design.levels)
    assert np.array_equal(design.unit("jitter"), design.unit("jitter"))
    assert lhdcore.maximin(1, 1).unit("edges").tolist() == [[0.5]]
    with pytest.raises(ValueError, match="'center', 'edges', 'jitter'"):
        design.unit("centre")


def test_printouts_give_the_summary_and_say_what_a_certificate_covers():
    design = lhdcore.maximin(8, 4, method="ip", rng=0)
    for text in (repr(design), design._repr_html_()):
        assert "l1 distance 11" in text
        assert "candidate columns only" in text
    assert "candidate columns only" in str(design.certificate)


@pytest.mark.parametrize(
    "request_",
    [(12, 4, "l1", "auto"), (1, 2, "l1", "auto"), (20, 2, "l2", "auto"), (8, 3, "l3", "ip")],
)
def test_a_saved_design_loads_whole(request_, tmp_path):
    n, k, metric, method = request_
    design = lhdcore.maximin(n, k, metric=metric, method=method, effort=0.1)
    design.save(tmp_path / "design.json")
    assert lhdcore.load(tmp_path / "design.json") == design


def test_format_version_1_still_loads(samples):
    design = lhdcore.load(samples / "saved-v1.json")
    assert (design.metric, design.method, design.seed) == ("l1", "ip", 3)
    assert (design.distance, design.upper_bound, design.certificate.bound) == (11, 12, 11)
    assert design.levels.shape == (8, 4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"distance": 12}, "levels have 11"),
        ({"levels": [[0, 0], [0, 1]]}, "not a permutation"),
        ({"levels": [[0, 0], [1]]}, "levels"),
        ({"levels": [[0.5], [1]]}, "not a permutation"),
        ({"version": 2}, "upgrade"),
        ({"format": "other"}, "format"),
        ({"upper_bound": 3}, "above its upper bound"),
        ({"metric": "linf"}, "linf"),
        ({"seed": None}, "seed"),
    ],
)
def test_a_damaged_file_is_refused(change, words, samples, tmp_path):
    path = tmp_path / "damaged.json"
    path.write_text(json.dumps(json.loads((samples / "saved-v1.json").read_text()) | change))
    with pytest.raises(ValueError, match=f"damaged.json.*{words}"):
        lhdcore.load(path)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(design, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "design.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"design\.json"):
        design.save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("design.json", "old")
    ]
