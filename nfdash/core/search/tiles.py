"""Boxes in angle, 1/r, elevation and f/f0, small enough that a polynomial matches the field.

A place is those four coordinates, in that order. An axis with no width costs nothing.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, product

import numpy as np

from ..geometry import Array, Beam, Region

ANGLE, NEARNESS, ELEVATION, FREQUENCY = AXES = range(4)
MOST_TURN = 48.0  # radians that any element's phase may turn across a tile that is summed
_MOST_NODES = 100_000
_MOST_PARTS = 8
_LEAST_ORDER_IN_PLANE, _LEAST_ORDER_IN_VOLUME = 12, 8
_PROBE_GRID = np.linspace(0, 1, 5)


@dataclass(frozen=True)
class Tile:
    """`limits` has the lowest and highest of each coordinate, shape (4, 2).

    Across each axis, the elements' phases turn by `drift` ± `turn` at most.
    """

    limits: Array
    turn: Array
    drift: Array

    @cached_property
    def wide(self) -> list[int]:
        """The axes that have any width."""
        return [axis for axis, (low, high) in enumerate(self.limits.tolist()) if high > low]

    @property
    def planar(self) -> bool:
        """Whether it lies at one elevation and one frequency, as a map does."""
        return ELEVATION not in self.wide and FREQUENCY not in self.wide

    @cached_property
    def orders(self) -> list[int]:
        """How many Chebyshev nodes each axis needs.

        exp(jtx/2) on -1 ≤ x ≤ 1 has the coefficients 2jⁿ Jₙ(t/2), which fall steeply once n passes
        t/2 by a few t^⅓. Here t is the turn.

        References: Abramowitz and Stegun, Handbook of Mathematical Functions, 9.1.44 and 9.1.45.
        """
        least = _LEAST_ORDER_IN_PLANE if self.planar else _LEAST_ORDER_IN_VOLUME
        return [
            max(int(turn / 2 + 3 * turn ** (1 / 3)) + 2, least) if axis in self.wide else 1
            for axis, turn in enumerate(self.turn.tolist())
        ]

    @property
    def nodes(self) -> int:
        return math.prod(self.orders)

    @property
    def small(self) -> bool:
        return bool(self.turn.max() <= MOST_TURN) and self.nodes <= _MOST_NODES

    def split(self, beam: Beam) -> list["Tile"]:
        """A large tile's parts: small ones, or large ones if those would be very many."""
        if not self.planar:
            return self.halve(beam, self.turn)
        parts = np.maximum(np.ceil(self.turn / MOST_TURN), 1)
        while parts.max() > _MOST_PARTS:
            parts = np.ceil(parts / 4)
        return self._cut(beam, parts.astype(int).tolist())

    def halve(self, beam: Beam, need: Array) -> list["Tile"]:
        """Halve both axes of a plane. Of a volume, halve those with half the most `need`."""
        axes = self.wide
        if not self.planar:
            axes = [axis for axis in axes if need[axis] >= need[self.wide].max() / 2]
        return self._cut(beam, [2 if axis in axes else 1 for axis in AXES])

    def _cut(self, beam: Beam, counts: list[int]) -> list["Tile"]:
        spans = [
            pairwise(np.linspace(low, high, count + 1).tolist()) if count > 1 else [(low, high)]
            for (low, high), count in zip(self.limits.tolist(), counts, strict=True)
        ]
        return _tiles(beam, np.array(list(product(*spans))))


def whole_tile(beam: Beam, region: Region) -> Tile:
    near, far = region.ranges
    elevations = region.elevations or (beam.focus_elevation, beam.focus_elevation)
    limits = region.angles, (1 / far, 1 / near), elevations, region.ratios
    (tile,) = _tiles(beam, np.array([limits], float))
    return tile


def small_tiles(beam: Beam, regions: Sequence[Region]) -> Iterator[Tile]:
    """Small tiles that cover the regions."""
    tiles = [whole_tile(beam, region) for region in regions]
    while tiles:
        tile = tiles.pop()
        if tile.small:
            yield tile
        else:
            tiles += tile.split(beam)


def fits(beam: Beam, regions: Sequence[Region], most_nodes: int) -> bool:
    """Whether the small tiles that cover the regions have no more nodes than that."""
    nodes = accumulate(tile.nodes for tile in small_tiles(beam, regions))
    return all(so_far <= most_nodes for so_far in nodes)


def scattered_places(beam: Beam, regions: Sequence[Region], most: int) -> Array:
    """Places (P, 4) on a grid that fixes the field in the regions, or `most` of them at random.

    The grid has each small tile's Chebyshev extrema, so it takes in the edges and the corners.
    """
    tiles, generator = list(small_tiles(beam, regions)), np.random.default_rng(0)
    kept, places = min(most / sum(tile.nodes for tile in tiles), 1), []
    for tile in tiles:
        chosen = generator.choice(tile.nodes, math.ceil(kept * tile.nodes), replace=False)
        indices = np.column_stack(np.unravel_index(chosen, tile.orders))
        shares = (1 - np.cos(np.pi * indices / np.maximum(np.subtract(tile.orders, 1), 1))) / 2
        low, high = tile.limits.T
        places.append(low + (high - low) * shares)
    return np.vstack(places)


def mesh(marks: Sequence[Array]) -> list[Array]:
    """Each axis's (K, S) marks, shaped so that they broadcast to K grids, (K, S₀, S₁, S₂, S₃)."""
    return [
        along.reshape(len(along), *(-1 if other == axis else 1 for other in AXES))
        for axis, along in enumerate(marks)
    ]


def grid_points(limits: Array, shares: Array) -> list[Array]:
    """The `mesh` at those shares of the way across each of K tiles that are wide the same ways."""
    lows, widths = limits[..., :1], limits[..., 1:] - limits[..., :1]
    marks = lows + widths * shares
    return mesh([marks[:, axis] if widths[0, axis, 0] else lows[:, axis] for axis in AXES])


def _tiles(beam: Beam, limits: Array) -> list[Tile]:
    """Tiles with (K, 4, 2) limits, whose turns are read from the phases of the beam's probes."""
    angle, nearness, elevation, ratio = grid_points(limits, _PROBE_GRID)
    phase = beam.phase(beam.probes, beam.points(angle, nearness, elevation))
    phase = phase.reshape(*np.broadcast(angle, nearness, elevation).shape, -1) * ratio[..., None]
    if beam.delay_group:
        phase -= (ratio[..., None] - 1) * beam.phase(beam.probes, beam.focus_terms)
    least, most = np.zeros((2, len(limits), len(AXES)))
    for axis in AXES:
        if cells := phase.shape[axis + 1] - 1:
            steps = np.diff(phase, axis=axis + 1).reshape(len(limits), -1)
            least[:, axis], most[:, axis] = cells * steps.min(axis=1), cells * steps.max(axis=1)
    turn = (most - least) / 2
    if beam.delay_group:  # a probe has a delay of its own, where an element shares its group's
        undelayed = np.abs(beam.focus_phase - beam.delay_phase).max()
        turn[:, FREQUENCY] += undelayed * np.ptp(limits[:, FREQUENCY], axis=1)
    return list(map(Tile, limits, turn, (most + least) / 2))
