"""A follower's best and near-best places under a plan, kept inside its area."""

from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from solver import level_set, optimal_set
from standoff import shapes
from standoff.projection import Floats

if TYPE_CHECKING:
    from standoff.plan import Plan

# Costs this close, as a share, are a tie.
_TIE = 1e-9


def best_places(plan: "Plan", follower: int, share: float) -> BaseGeometry:
    """Where the follower's cost is within `share` of its least, in WGS 84; empty if anywhere."""
    if plan.placements[follower].indifferent:
        return shapely.GeometryCollection()
    scenario = plan.scenario
    area = scenario.area_of(follower)
    level = float(plan.scores[follower]) * (1 + max(share, _TIE))
    if area and area.plots:
        good = _costs(plan, follower, shapely.get_coordinates(area.shape)) <= level
        plots = [(plot.lon, plot.lat) for plot, ok in zip(area.plots, good, strict=True) if ok]
        return shapely.union_all(shapely.points(plots or plan.followers[[follower]]))

    if share:
        shape = _convex(level_set(scenario.problem, plan.chosen, level, follower))
    else:
        shape = _convex(optimal_set(scenario.problem, plan.chosen, follower))
    if area:
        shape = shape.intersection(area.shape)
        if shape.is_empty and not share and scenario.norm_of(follower).to_norm().is_block:
            shape = _best_edges(plan, follower, level, area.shape)
    if shape.is_empty:
        shape = shapely.Point(plan.points[follower])
    if isinstance(shape, shapely.GeometryCollection):
        shape = shapely.union_all(shapes.parts(shape, int(shapely.get_dimensions(shape))))
    return shapes.to_earth(shape, scenario.projection)


def _convex(vertices: Floats) -> BaseGeometry:
    return shapely.MultiPoint(vertices).convex_hull


def _costs(plan: "Plan", follower: int, points: Floats) -> Floats:
    scenario, rows = plan.scenario, plan.open_rows
    norm, xy = scenario.norm_of(follower).to_norm(), scenario.xy[rows]
    weights = scenario.weights_of(follower)[rows]
    return np.array([weights @ norm(xy - point) for point in points])


def _best_edges(plan: "Plan", follower: int, level: float, area: BaseGeometry) -> BaseGeometry:
    """No free optimum is allowed, so the best places are points or stretches of the boundary."""
    cheap = _convex(level_set(plan.scenario.problem, plan.chosen, level, follower))
    touching = shapely.line_merge(shapely.MultiLineString(shapes.parts(cheap & area.boundary, 1)))
    pieces = shapes.parts(touching, 1)
    stretches = [piece for piece in pieces if piece.length > 1e-3 * cheap.length]
    here = shapely.Point(plan.points[follower])
    spots = [piece.interpolate(piece.project(here)) for piece in pieces]
    return shapely.union_all(stretches or spots)
