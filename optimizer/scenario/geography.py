"""Distances on the Earth."""

import numpy as np
from numpy.typing import ArrayLike

DETOUR = 1.3  # a route's length over the straight line's, where it is not known


def great_circle_km(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """Between positions given as (latitude, longitude) on the last axis."""
    one, other = np.radians(a), np.radians(b)
    half = np.sin((one - other) / 2) ** 2
    chord = half[..., 0] + np.cos(one[..., 0]) * np.cos(other[..., 0]) * half[..., 1]
    return 2 * 6371.0 * np.arcsin(np.sqrt(chord.clip(0, 1)))
