"""A follower's best and near-best places under a plan, kept inside its area."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from standoff.geo import shapes
from standoff.geo.projection import Floats
from standoff.geo.segments import lowest_along, segments_of
from standoff.model.closeness import SAME_PLACE_KM
from standoff.model.scenario import Scenario
from standoff.model.travelled_places import cheap_places, cheap_roads
from standoff.solver import Indices, Mask, level_set, optimal_set

# Costs this close, as a share, are a tie.
_TIE = 1e-9
_FEW_PLOTS = 200
_FEW_CIRCLES = 30
_DISTANCES_AT_ONCE = 1_000_000
# A circle is drawn as a polygon around it.
_QUARTER = 32
_AROUND = 1 / math.cos(math.pi / 4 / _QUARTER)


def best_places(
    scenario: Scenario, chosen: Indices, follower: int, point: Floats, score: float, share: float
) -> BaseGeometry:
    """Where the follower's cost is within `share` of `score`, its least, in WGS 84.

    `point` is one of its best places, on the plane.
    """
    area = scenario.area_of(follower)
    shape = places_on_plane(scenario, chosen, follower, point, score, share)
    if shape.is_empty:
        return shape
    if area and area.plots:
        plots = map(area.plot_at, shapely.get_coordinates(shape))
        return shapely.union_all(shapely.points([(plot.lon, plot.lat) for plot in plots]))
    if isinstance(shape, shapely.GeometryCollection):
        shape = shapely.union_all(shapes.parts(shape, int(shapely.get_dimensions(shape))))
    return shapes.to_earth(shape, scenario.projection)


def places_on_plane(
    scenario: Scenario, chosen: Indices, follower: int, point: Floats, score: float, share: float
) -> BaseGeometry:
    """The same places in km, with the lone points and lines that a map of areas leaves out."""
    problem, area = scenario.problem, scenario.area_of(follower)
    level = score * (1 + max(share, _TIE))
    discs = _Discs(
        np.vstack([problem.fixed, problem.candidates[chosen]]), problem.setbacks[follower]
    )
    if scenario.travels:
        return _travelled(scenario, chosen, follower, level, discs)
    if area and area.plots:
        places = shapely.get_coordinates(area.shape)
        if len(places) > _FEW_PLOTS:
            around = _convex(level_set(problem, chosen, 1.001 * level, follower))
            places = places[shapely.intersects_xy(around, *places.T)]
        places = places[discs.are_clear(places)]
        costs = _cost_function(scenario, chosen, follower)
        shape = shapely.MultiPoint(places[costs(places) <= level])
    else:
        if share:
            shape = _convex(level_set(problem, chosen, level, follower))
        else:
            shape = _convex(optimal_set(problem, chosen, follower))
        shape = discs.taken_from(shape.intersection(area.shape) if area else shape)
        if shape.is_empty and not share:
            if area:
                cheap = _convex(level_set(problem, chosen, level, follower))
                if problem.norms[follower].is_block:
                    shape = _best_edges(cheap, area.shape, point)
                else:
                    edges = cheap & area.shape.boundary
                    shape = _ties_on_edges(scenario, chosen, follower, point, level, edges)
                shape = discs.taken_from(shape)
            if discs.radius:
                shape |= _best_on_circles(scenario, chosen, follower, point, score, discs)
    return shapely.Point(point) if shape.is_empty else shape


class _Discs(NamedTuple):
    """The set-back from open sites. It has no radius if there is none."""

    centres: Floats
    radius: float

    def near(self, shape: BaseGeometry) -> Floats:
        points = shapely.points(self.centres)
        return np.unique(self.centres[shapely.dwithin(shape, points, self.radius)], axis=0)

    def are_clear(self, places: Floats) -> Mask:
        clear = np.ones(len(places), dtype=bool)
        for centre in self.centres if self.radius else ():
            clear &= np.hypot(*(places - centre).T) >= self.radius * (1 - 1e-8)
        return clear

    def taken_from(self, shape: BaseGeometry) -> BaseGeometry:
        if not self.radius or shape.is_empty:
            return shape
        points = shapely.points(self.near(shape))
        discs = shapely.buffer(points, self.radius * _AROUND, quad_segs=_QUARTER)
        return shape - shapely.union_all(discs) if len(discs) else shape


def tie_level(score: float) -> float:
    """The most that a place may cost and still be one of the best."""
    return score * (1 + _TIE)


def _travelled(
    scenario: Scenario, chosen: Indices, follower: int, level: float, discs: _Discs
) -> BaseGeometry:
    """Stretches of road and lone points. It is empty if a matrix does not locate them."""
    places = cheap_places(scenario, chosen, follower, level)
    if places.shape[1] == 1:
        lonlat = scenario.lonlat_of(follower, places)
        places = scenario.projection.to_km(*lonlat[~np.isnan(lonlat[:, 0])].T)
    lines, area = cheap_roads(scenario, chosen, follower, level), scenario.area_of(follower)
    if not lines.is_empty:
        lines = discs.taken_from(lines & area.shape if area else lines)
    if not (stretches := shapes.parts(lines, 1)):
        return shapely.MultiPoint(places)
    lines, points = shapely.line_merge(shapely.MultiLineString(stretches)), shapely.points(places)
    shapely.prepare(lines)
    # A set-back's polygon ends a stretch a little short of its circle.
    lone = points[~shapely.dwithin(lines, points, SAME_PLACE_KM + 0.03 * discs.radius)]
    return shapely.GeometryCollection([lines, *lone]) if len(lone) else lines


def _best_on_circles(
    scenario: Scenario, chosen: Indices, follower: int, point: Floats, score: float, discs: _Discs
) -> BaseGeometry:
    """`point`, and its ties: where circles cross, at a grid's corners, or all round one circle."""
    problem, area, radius = scenario.problem, scenario.area_of(follower), discs.radius
    costs = _cost_function(scenario, chosen, follower)

    def are_ties(places: Floats) -> Mask:
        return costs(places) <= score * (1 + 100 * _TIE)

    corners = level_set(problem, chosen, score * (1 + _TIE), follower)
    centres = discs.near(_convex(corners))
    turns = np.linspace(0, 2 * math.pi, 4 * _QUARTER + 1)
    ways = radius * np.column_stack([np.cos(turns), np.sin(turns)])
    places = [corners if problem.norms[follower].is_block else corners[:0]]
    for one, other in itertools.combinations(centres[:_FEW_CIRCLES], 2):
        if (apart := math.dist(one, other)) <= 2 * radius:
            across = (other - one)[::-1] * [1, -1] * math.sqrt((radius / apart) ** 2 - 0.25)
            places.append((one + other) / 2 + np.array([across, -across]))
    others = np.vstack(places)
    others = others[discs.are_clear(others) & (np.hypot(*(others - point).T) > SAME_PLACE_KM)]
    ties = shapely.MultiPoint(others[are_ties(others)])
    own = discs.centres[np.hypot(*(discs.centres - point).T).argmin()] if len(centres) else point
    if are_ties(own + ways[::7]).all():
        ties = discs.taken_from(shapely.LineString(own + ways * _AROUND**2))
    return (ties & area.shape if area else ties) | shapely.Point(point)


def _convex(vertices: Floats) -> BaseGeometry:
    return shapely.MultiPoint(vertices).convex_hull


def _cost_function(
    scenario: Scenario, chosen: Indices, follower: int
) -> Callable[[Floats], Floats]:
    """What each point costs a follower who measures by a norm."""
    problem = scenario.problem
    sites, norm = np.vstack([problem.candidates[chosen], problem.fixed]), problem.norms[follower]
    weights = np.append(problem.weights[follower, chosen], problem.fixed_weights[follower])

    def costs(points: Floats) -> Floats:
        batches = np.array_split(points, 1 + len(points) * len(sites) // _DISTANCES_AT_ONCE)
        return np.concatenate([norm(sites - batch[:, None]) @ weights for batch in batches])

    return costs


def _best_edges(cheap: BaseGeometry, area: BaseGeometry, point: Floats) -> BaseGeometry:
    """No free optimum is allowed, so the best places are points or stretches of the boundary."""
    touching = shapely.line_merge(shapely.MultiLineString(shapes.parts(cheap & area.boundary, 1)))
    pieces = shapes.parts(touching, 1)
    stretches = [piece for piece in pieces if piece.length > 1e-3 * cheap.length]
    short = [
        piece.interpolate(piece.project(shapely.Point(point)))
        for piece in pieces
        if piece.length <= 1e-3 * cheap.length
    ]
    return shapely.union_all(stretches + short)


def _ties_on_edges(
    scenario: Scenario,
    chosen: Indices,
    follower: int,
    point: Floats,
    level: float,
    edges: BaseGeometry,
) -> BaseGeometry:
    """Under a smooth norm the best places on a boundary are lone points, as on two shores."""
    costs = _cost_function(scenario, chosen, follower)
    ends = segments_of(edges)
    ends = ends[~shapely.dwithin(shapely.linestrings(ends), shapely.Point(point), SAME_PLACE_KM)]
    # A convex cost falls no further below its value in the middle than it rises towards an end.
    highest = np.maximum(costs(ends[:, 0]), costs(ends[:, 1]))
    places = lowest_along(ends[2 * costs(ends.mean(axis=1)) - highest <= level], costs)
    places = places[costs(places) <= level]
    # Two segments that meet at a best place both find it.
    _, firsts = np.unique((places / SAME_PLACE_KM).round(), axis=0, return_index=True)
    return shapely.union_all(shapely.points([point, *places[firsts]]))
