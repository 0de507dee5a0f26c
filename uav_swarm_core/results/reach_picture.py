"""The picture of `check`: the site, coloured by how many relays each place needs."""

import io
import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.results.palette import PINK
from uav_swarm_core.results.reach import Reach, reach_of
from uav_swarm_core.results.site_picture import draw_site
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.swarm import margins
from uav_swarm_core.text import counted
from uav_swarm_core.world.camera import Targets
from uav_swarm_core.world.surface import round_number

IN_REACH = "#fff59d", "#9ad97f", "#3fc1c0", "#4a90e2", "#8e7ce0", "#d9a6f0"  # from no relay to the most
BEYOND_THE_FLEET, FAR_BEYOND, OUT_OF_REACH = "#ff6d00", "#b34700", "#4a0d18"
OPACITY = 0.6
MAP = 7.0  # inches along its longer side


class Band(NamedTuple):
    """The cells that share a colour."""

    label: str
    colour: str
    cells: Bools


def reach_picture(scenario: Scenario, briefing: Briefing, kind: str) -> bytes:
    """Return the picture as `png` or `svg`."""
    from matplotlib.figure import Figure

    reach, site = reach_of(briefing), scenario.site
    sides = np.array(reach.uavs.shape[::-1])
    figure = Figure(figsize=tuple(np.maximum(MAP * sides / sides.max(), 3)))
    axes = figure.add_axes((0, 0, 1, 1))
    patches = _colour_in(axes, briefing, reach, bands_of(reach, scenario.fleet.count))
    draw_site(axes, briefing.site, reach.bounds, site.origin)
    if site.targets:
        x, y = Targets(site.targets).at(0).T
        axes.scatter(x, y, 40, PINK, marker="X", edgecolors="white", linewidths=0.5, zorder=4, label="Target")
    _scale_bar(axes)
    axes.set_title(_title(briefing), loc="left", fontsize=11)
    handles = patches + axes.get_legend_handles_labels()[0]
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, borderaxespad=0)
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=110, bbox_inches="tight")
    return image.getvalue()


def bands_of(reach: Reach, fleet: int) -> list[Band]:
    """Sort the cells by the relays that they need. Where there are more numbers than colours, several share one."""
    relays, needed = reach.uavs - 1, reach.uavs[reach.is_open & np.isfinite(reach.uavs)]
    longest = int(needed[needed <= fleet].max(initial=1))
    groups = [np.zeros(1), *np.array_split(np.arange(1.0, longest), len(IN_REACH) - 1)]
    bands = [
        Band(_relays(numbers), colour, np.isin(relays, numbers))
        for colour, numbers in zip(IN_REACH, groups, strict=True)
        if len(numbers)
    ]
    if len(beyond := needed[needed > fleet]):
        label = f"Beyond this fleet: {_relays(beyond - 1)}"
        bands.append(Band(label, BEYOND_THE_FLEET, np.isfinite(relays) & (reach.uavs > fleet)))
    bands.append(Band("Far beyond this fleet", FAR_BEYOND, np.isnan(relays)))
    bands.append(Band("Out of any chain's reach", OUT_OF_REACH, np.isinf(relays)))
    return [band for band in bands if (band.cells & reach.is_open).any()]


def _relays(numbers: Floats) -> str:
    fewest, most = int(numbers.min()), int(numbers.max())
    if fewest < most:
        return f"{fewest} to {most} relays"
    return counted(most, "relay") if most else "No relay"


def _colour_in(axes: Any, briefing: Briefing, reach: Reach, bands: list[Band]) -> list[Any]:
    """Return the legend's entries, each with its share of the open ground."""
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Patch, PathPatch
    from matplotlib.path import Path

    colours, entries = np.zeros((*reach.uavs.shape, 4)), []
    for label, code, cells in bands:
        colours[cells] = colour = to_rgba(code, OPACITY)
        share = (cells & reach.is_open).sum() / reach.is_open.sum()
        entries.append(Patch(facecolor=colour, label=f"{label} ({'<1%' if share < 0.01 else f'{share:.0%}'})"))
    west, south, east, north = reach.bounds
    image = axes.imshow(colours, origin="lower", extent=(west, east, south, north), interpolation="nearest", zorder=1)
    rings = shapely.get_rings([orient(part) for part in shapely.get_parts(briefing.site.airspace)])
    outline = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
    image.set_clip_path(PathPatch(outline, transform=axes.transData))
    return entries


def _scale_bar(axes: Any) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker

    metres, bar = round_number(np.ptp(axes.get_xlim()) / 10), AuxTransformBox(axes.transData)
    bar.add_artist(Line2D([0, metres], [0, 0], color="black", linewidth=3, solid_capstyle="butt"))
    label = TextArea(f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km", textprops={"size": 9})
    box = VPacker(children=[label, bar], align="center", pad=0, sep=4)
    is_low = axes.get_data_ratio() < 0.55  # then the legend takes all the room beside the map
    corner, anchor, gap = ("upper right", (1, 0), 2.0) if is_low else ("lower left", (1.02, 0), 0.0)
    place = {"bbox_to_anchor": anchor, "bbox_transform": axes.transAxes}
    axes.add_artist(AnchoredOffsetbox(corner, child=box, borderpad=gap, frameon=False, **place))


def _title(briefing: Briefing) -> str:
    scenario = briefing.scenario
    facts = [counted(scenario.fleet.count, "UAV"), f"radio range {briefing.radio_range:.0f} m"]
    if (wind := scenario.site.wind) and any(wind):
        facts.append(f"wind {math.hypot(*wind):.1f} m/s from {round(math.degrees(math.atan2(*wind)) + 180) % 360}°")
    return f"Relays that a UAV needs, {margins.working_height(briefing):.0f} m above the ground\n{', '.join(facts)}"
