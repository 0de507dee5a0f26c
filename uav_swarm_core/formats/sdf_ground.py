"""A site's terrain as a Wavefront OBJ mesh.

Gazebo has heightmaps too, but with its default collision detector bodies fall through them.
"""

from uav_swarm_core.arrays import Floats
from uav_swarm_core.world.surface import surface_of_cells
from uav_swarm_core.world.terrain import Terrain

MOST_POINTS = 100_000  # a file of about 15 MB


def ground_mesh(terrain: Terrain, pads: Floats) -> str:
    """Return the mesh, in the site's frame. It has normals, without which Gazebo's physics leaves a mesh out."""
    surface = surface_of_cells(terrain, MOST_POINTS, pads)
    points, normals = ((each.reshape(-1, 3).round(3) + 0.0).tolist() for each in (surface.points, surface.normals()))
    lines = [
        "o ground",
        *(f"v {x:.12g} {y:.12g} {z:.12g}" for x, y, z in points),
        *(f"vn {x:g} {y:g} {z:g}" for x, y, z in normals),
        *(f"f {a}//{a} {b}//{b} {c}//{c}" for a, b, c in (surface.triangles() + 1).tolist()),
    ]
    return "\n".join([*lines, ""])
