"""Positions for a map of places that have distances but no coordinates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

_LANDMARKS = 120


def schematic_layout(ids: Sequence[str], km: ArrayLike) -> dict[str, tuple[float, float]]:
    """Points in the plane, in km from the first place, about as far apart as the matrix says.

    This is landmark scaling (de Silva and Tenenbaum 2004): classical multidimensional scaling of
    a spread-out sample, then every place by its distances to that sample. North is arbitrary.
    """
    if len(ids) < 2:
        return dict.fromkeys(ids, (0.0, 0.0))
    matrix = np.array(km, dtype=float)
    np.fill_diagonal(matrix, 0.0)
    # Matrices mark closed roads with no distance or a huge one, which would swamp the picture.
    both_ways = np.fmin(matrix, matrix.T)
    apart = both_ways[(both_ways > 0) & np.isfinite(both_ways)]
    both_ways[~np.isfinite(both_ways)] = apart.max(initial=1.0)
    if apart.size:
        both_ways = np.minimum(both_ways, 10 * np.quantile(apart, 0.75))

    landmarks = [0]
    nearest_km = both_ways[0]
    while len(landmarks) < _LANDMARKS and nearest_km.max() > 0:
        landmarks.append(int(nearest_km.argmax()))
        nearest_km = np.minimum(nearest_km, both_ways[landmarks[-1]])

    squares = both_ways[:, landmarks] ** 2
    among = squares[landmarks]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    spreads, directions = np.linalg.eigh(-centred / 2)

    points = np.zeros((len(ids), 2))
    for axis, rank in enumerate(np.argsort(-spreads)[:2]):
        if spreads[rank] > 1e-9 * max(spreads.max(), 1e-9):
            along = (among.mean(axis=0) - squares) @ directions[:, rank] / 2
            along = (along - along[0]) / np.sqrt(spreads[rank])
            # An eigenvector's sign is arbitrary; fix it so that the map never flips.
            points[:, axis] = along * np.sign(along[np.abs(along).argmax()])
    return {place: (float(x), float(y)) for place, (x, y) in zip(ids, points, strict=True)}
