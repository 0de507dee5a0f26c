"""The outline of the ground that a camera sees, for drawing. On a slope it is no circle."""

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.world.scenery import FARTHEST_VIEW
from uav_swarm_core.world.world import World

_SOUNDINGS = np.append(0, np.geomspace(0.2, FARTHEST_VIEW, 32))  # times the radius that it would have on flat ground


def footprint_rims(world: World, cameras: Floats, corners: int) -> Floats:
    """Return by [camera, corner] where the edge of the view first meets the ground. All is in the site's frame."""
    angles, cone = np.arange(corners) * 2 * np.pi / corners, world.scenery.cone
    ways, below = np.column_stack([np.cos(angles), np.sin(angles)]), cameras[:, None, :2]
    radii = cone * world.in_ground_frame(cameras)[:, 2, None].clip(0)
    if not world.site.is_flat:
        out = radii[:, :, None] * _SOUNDINGS
        places = below[:, :, None] + out[..., None] * ways[:, None]
        ground = world.ground_height(places).reshape(places.shape[:-1])
        spare = cone * (cameras[:, 2, None, None] - ground) - out  # by which each sounding is in view
        spare[:, :, -1] = spare[:, :, -1].clip(None, 0)
        beyond = (spare[:, :, 1:] <= 0).argmax(axis=2) + 1
        inner, outer = (np.take_along_axis(spare, each[..., None], 2)[..., 0] for each in (beyond - 1, beyond))
        share = inner.clip(0) / (inner - outer).clip(1e-9)
        radii = radii * (_SOUNDINGS[beyond - 1] + share * np.diff(_SOUNDINGS)[beyond - 1])
    rims = below + radii[..., None] * ways
    return world.in_site_frame(np.dstack([rims, np.zeros(rims.shape[:2])]))
