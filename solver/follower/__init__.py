"""The follower: the place with the least weighted distance to the open sites."""

from solver.follower.follower import Follower
from solver.follower.response import Response

__all__ = ["Follower", "Response"]
