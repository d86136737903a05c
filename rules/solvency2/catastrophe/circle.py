"""The circle of a given radius that holds the most weight, wherever its centre lies.

Branch and bound on the centre: a cell of centres can hold no more than the circle widened by the cell's own size,
so cells that cannot beat the best circle so far are dropped, and the others are quartered.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from schemas.triangle import Floats, Ints

TOLERANCE = 0.01  # metres: a building this far outside the circle may be counted in
_PAIRS_AT_ONCE = 10_000  # quartering multiplies them, and larger batches outgrow the cache
_FIRST_TRIES = 8
_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84
_STRIDE = 1 << 24  # more than the cells between the poles
_BETTER = 1 + 1e-10  # ties must not keep a cell alive


class Circle(NamedTuple):
    weight: float
    latitude: float
    longitude: float
    members: Ints


@dataclass(frozen=True)
class _Grid:
    """Points sorted by cell. A cell is no smaller than the radius, so a centre reaches only the cells around it."""

    radius: float
    height: float  # of a cell, in degrees
    width: float
    cell: Ints
    latitude: Floats
    longitude: Floats
    weight: Floats

    def around(self, cells: Ints) -> tuple[Ints, Ints]:
        """For each cell, three runs of points: their starts and their ends."""
        middle = cells + _STRIDE * np.arange(-1, 2)[:, None]
        return np.searchsorted(self.cell, middle - 1).T, np.searchsorted(self.cell, middle + 2).T


class _Best(NamedTuple):
    weight: float
    latitude: float
    longitude: float
    radius: float


def _metres_per_degree(latitude: Floats) -> tuple[Floats, Floats]:
    """Northwards and eastwards."""
    angle = np.radians(latitude)
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    across = math.radians(_EQUATOR) / np.sqrt(flattening)
    return across * (1 - _ECCENTRICITY_SQUARED) / flattening, across * np.cos(angle)


def heaviest_circle(latitude: Floats, longitude: Floats, weight: Floats, radius: float) -> Circle:
    north, east = _metres_per_degree(np.array([0.0, np.abs(latitude).max() + 0.01]))
    height, width = (radius + TOLERANCE) / north[0], (radius + TOLERANCE) / east[1]
    cell = ((longitude + 181) / width).astype(np.int64) * _STRIDE + ((latitude + 91) / height).astype(np.int64)
    order = np.argsort(cell)
    grid = _Grid(radius, height, width, cell[order], latitude[order], longitude[order], weight[order])
    best = _search(grid)
    north, east = _metres_per_degree(np.array([best.latitude]))
    squared = ((latitude - best.latitude) * north) ** 2 + ((longitude - best.longitude) * east) ** 2
    members = np.flatnonzero(squared <= best.radius**2)
    return Circle(float(weight[members].sum()), best.latitude, best.longitude, members)


def _search(grid: _Grid) -> _Best:
    heaviest = int(np.argmax(grid.weight))
    best = _Best(grid.weight[heaviest], float(grid.latitude[heaviest]), float(grid.longitude[heaviest]), grid.radius)
    starts = np.flatnonzero(np.diff(grid.cell, prepend=-1))
    occupied, running = grid.cell[starts], np.concatenate([[0.0], np.cumsum(grid.weight)])
    load = running[np.searchsorted(grid.cell, occupied + 3)] - running[starts]  # of a cell and the two north of it
    best = _refine(grid, occupied[np.argpartition(-load, min(_FIRST_TRIES, len(load) - 1))[:_FIRST_TRIES]], best)
    # A circle lies in three such columns, so a better one needs a column with over a third of the best so far.
    steps = (_STRIDE * np.arange(-1, 2)[:, None] + np.arange(-1, 2)).ravel()
    cells = np.sort((occupied[load * 3 > best.weight] + steps[:, None]).ravel(), kind="stable")
    cells = cells[np.flatnonzero(np.diff(cells, prepend=-1))]
    first, last = grid.around(cells)
    bound = (running[last] - running[first]).sum(axis=1)
    waiting = np.flatnonzero(bound > best.weight * _BETTER)
    waiting = waiting[np.argsort(-bound[waiting])]
    pairs = np.cumsum((last - first)[waiting].sum(axis=1))
    for batch in np.split(waiting, np.flatnonzero(np.diff(pairs // _PAIRS_AT_ONCE)) + 1):
        best = _refine(grid, cells[batch[bound[batch] > best.weight * _BETTER]], best)
    return best


def _refine(grid: _Grid, cells: Ints, best: _Best) -> _Best:
    """Quarters all the cells together. Each carries only the points that some of its centres reach and some do not."""
    first, last = grid.around(cells)
    lengths = (last - first).ravel()
    point = np.repeat(last.ravel() - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
    owner = np.repeat(np.arange(len(lengths)) // 3, lengths)
    latitude, longitude = (cells % _STRIDE + 0.5) * grid.height - 91, (cells // _STRIDE + 0.5) * grid.width - 181
    height, width, certain = grid.height, grid.width, np.zeros(len(cells))
    while count := len(latitude):
        north, east = _metres_per_degree(latitude)
        slack = math.hypot(height * north.max(), width * east.max()) / 2
        squared = ((grid.latitude[point] - latitude[owner]) * north[owner]) ** 2
        squared += ((grid.longitude[point] - longitude[owner]) * east[owner]) ** 2
        weight, reached = grid.weight[point], squared <= (grid.radius + slack) ** 2
        radius = grid.radius + (slack if slack < TOLERANCE / 2 else 0)
        held = certain + np.bincount(owner, weight * (squared <= radius**2), count)
        if held[top := int(np.argmax(held))] > best.weight * _BETTER:
            best = _Best(held[top], float(latitude[top]), float(longitude[top]), radius)
        alive = certain + np.bincount(owner, weight * reached, count) > best.weight * _BETTER
        inside = squared < max(grid.radius - slack, 0) ** 2
        certain = np.tile((certain + np.bincount(owner, weight * inside, count))[alive], 4)
        doubtful = reached & ~inside & alive[owner]
        point = np.tile(point[doubtful], 4)
        owner = ((np.cumsum(alive) - 1)[owner[doubtful]] + alive.sum() * np.arange(4)[:, None]).ravel()
        height, width = height / 2, width / 2
        latitude = (latitude[alive] + height / 2 * np.array([[-1], [-1], [1], [1]])).ravel()
        longitude = (longitude[alive] + width / 2 * np.array([[-1], [1], [-1], [1]])).ravel()
    return best
