import numpy as np
import pytest

from solver.formats.layout import schematic_layout


def distances(points):
    return np.linalg.norm(points[:, None] - points[None], axis=2)


@pytest.mark.parametrize("places", [1, 2, 3, 300])
def test_distances_in_a_plane_are_laid_out_exactly(places):
    km = distances(np.random.default_rng(0).uniform(0, 100, (places, 2)))
    layout = schematic_layout([str(place) for place in range(places)], km)
    assert np.allclose(distances(np.array(list(layout.values()))), km, atol=1e-6)


def test_a_road_closed_one_way_does_not_distort_the_map():
    km = distances(np.random.default_rng(0).uniform(0, 100, (10, 2)))
    closed = km.copy()
    closed[2, 5] = 1e9
    assert np.allclose(distances(np.array(list(schematic_layout("abcdefghij", closed).values()))), km, atol=1e-6)
