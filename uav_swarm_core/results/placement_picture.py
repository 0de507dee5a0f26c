"""A picture of a plan: its placements from above, beside the front or the cost of each slot."""

import io
import math
from typing import Any

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.planning.placement.objectives import Front, Placement, Plan
from uav_swarm_core.planning.placement.request import Request
from uav_swarm_core.results.footprints import footprint_rims
from uav_swarm_core.results.site_picture import draw_site
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.text import counted
from uav_swarm_core.world.world import World

MOST_MAPS = 5
PANEL = 4.2  # inches


def placement_picture(scenario: Scenario, request: Request, result: Plan | Front, kind: str) -> bytes:
    """Return the picture as `png` or `svg`. Of many placements it shows a few, evenly spread."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.figure import Figure

    placements = result.points if isinstance(result, Front) else result.slots
    shown = np.linspace(0, len(placements) - 1, min(MOST_MAPS, len(placements))).round().astype(int).tolist()
    rows = 1 + (len(shown) > 2)
    columns = math.ceil((len(shown) + 1) / rows)
    figure = Figure(figsize=(PANEL * columns + 1.6, PANEL * rows + 0.2), layout="constrained")
    colours = ScalarMappable(Normalize(0, 1.15 * max(1.0, request.sites.points[:, 2].max())), "viridis")
    maps = [figure.add_subplot(rows, columns, panel + 1) for panel in range(len(shown))]
    for axes, index in zip(maps, shown, strict=True):
        placement, slot = placements[index], 0 if isinstance(result, Front) else index
        _map(axes, scenario, request, placement, request.targets[slot], colours)
        axes.set_title(f"Slot {slot}: {counted(len(placement.sites), 'UAV')}, up to {placement.altitude:g} m")
    chart = figure.add_subplot(rows, columns, len(shown) + 1)
    if isinstance(result, Front):
        _front(chart, result)
    else:
        _costs(chart, result, request.mission.objective == "distance")
    figure.colorbar(colours, ax=figure.axes, label="Altitude above the ground, m", shrink=0.6)
    figure.legend(*maps[0].get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=110, bbox_inches="tight")
    return image.getvalue()


def _map(axes: Any, scenario: Scenario, request: Request, placement: Placement, targets: Floats, colours: Any) -> None:
    site, sites, world = request.site, request.sites, World(scenario)
    draw_site(axes, site, site.area.bounds, scenario.site.origin)
    waiting, queue = set(placement.sites.tolist()), [0]
    for vertex in queue:
        for other in sorted(waiting.intersection(sites.ends[sites.starts[vertex] : sites.starts[vertex + 1]].tolist())):
            label = "Link" if len(queue) == 1 else None
            axes.plot(*sites.points[[vertex, other], :2].T, color="0.15", linewidth=1, label=label, zorder=2.8)
            waiting.remove(other)
            queue.append(other)
    points = sites.points[placement.sites]
    for rim, z in zip(footprint_rims(world, world.in_site_frame(points), 72), points[:, 2], strict=True):
        axes.fill(*rim[:, :2].T, color=colours.to_rgba(z), alpha=0.18 if site.is_flat else 0.35)
    axes.scatter(*points[:, :2].T, 55, colours.to_rgba(points[:, 2]), edgecolors="black", zorder=3, label="UAV")
    axes.scatter(*targets.T, 22, "crimson", marker="x", zorder=4, label="Target")


def _front(axes: Any, front: Front) -> None:
    for points, face, label in ((front.beyond_fleet, "white", "Beyond the fleet"), (front.points, "black", "Front")):
        if points:
            counts, altitudes = [len(each.sites) for each in points], [each.altitude for each in points]
            axes.plot(counts, altitudes, "o-", color="black", markerfacecolor=face, drawstyle="steps-pre", label=label)
    axes.set(title="Pareto front" + ("" if front.optimal else ", not proven"), xlabel="UAVs")
    axes.set_ylim(0, 1.15 * max(1.0, front.points[-1].altitude))
    axes.set_ylabel("Highest altitude, m")
    _finish(axes)


def _costs(axes: Any, plan: Plan, by_distance: bool) -> None:
    axes.plot([each.cost for each in plan.slots], "o-", color="black", markersize=4, label="Plan")
    if not plan.optimal:
        axes.plot([each.bound for each in plan.slots], "v:", color="0.4", markersize=4, label="Lower bound")
    proof = "optimal" if plan.optimal else f"gap {plan.gap:.1%}"
    axes.set(title=f"Objective {plan.objective:.6g}, {proof}", xlabel="Slot", xlim=(-0.5, len(plan.slots) - 0.5))
    axes.set_ylim(0, 1.1 * max(1.0, *(each.cost for each in plan.slots)))
    axes.set_ylabel("Summed distance to the base, m" if by_distance else "UAVs")
    _finish(axes)


def _finish(axes: Any) -> None:
    axes.locator_params(integer=True, min_n_ticks=1)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
