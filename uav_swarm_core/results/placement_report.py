"""What `uav-swarm plan` prints: a plan or a front as JSON data, and that data as a table."""

import math
from collections.abc import Sequence
from typing import Any

from uav_swarm_core.planning.placement.objectives import Front, Placement, Plan, coverage_density
from uav_swarm_core.planning.placement.request import Request
from uav_swarm_core.planning.placement.sites import Groups
from uav_swarm_core.text import counted


def measures_of(placement: Placement, alone: Placement, groups: Groups) -> dict[str, Any]:
    return {
        "count": len(placement.sites),
        "altitude": placement.altitude,
        "cost": placement.cost,
        "bound": placement.bound,
        "optimal": placement.optimal,
        "density": coverage_density(placement, groups),
        "coverage_alone": {"count": len(alone.sites), "cost": alone.cost, "optimal": alone.optimal},
    }


def placement_report(request: Request, result: Plan | Front, measures: list[dict[str, Any]]) -> dict[str, Any]:
    points = request.sites.in_site_frame
    if isinstance(result, Front):
        return {
            "front": [
                each | {"sites": points[placement.sites].tolist()}
                for each, placement in zip(measures, result.points, strict=True)
            ],
            "optimal": result.optimal,
            "beyond_fleet": [{"count": len(each.sites), "altitude": each.altitude} for each in result.beyond_fleet],
        }
    report: dict[str, Any] = {name: getattr(result, name) for name in ("objective", "bound", "optimal", "gap")}
    report |= {"slots": [points[each.sites].tolist() for each in result.slots], "measures": measures}
    if result.columns is not None:
        figures = {"gap": result.columns.gap, **result.columns._asdict()}
        report["columns"] = {name: value if math.isfinite(value) else None for name, value in figures.items()}
    return report


def report_lines(request: Request, report: dict[str, Any]) -> list[str]:
    by_distance, is_front = request.mission.objective == "distance", "front" in report
    head = ["Point" if is_front else "Slot", "UAVs", "Highest, m", "Targets a UAV", "UAVs without links"]
    rows = [head + ["Distance, m", "Without links, m"] * by_distance + ["Proven"]]
    for index, each in enumerate(report["front" if is_front else "measures"]):
        alone, mark = each["coverage_alone"], "" if each["coverage_alone"]["optimal"] else "~"
        row = [str(index), str(each["count"]), f"{each['altitude']:g}", f"{each['density']:.2f}"]
        row += [f"{mark}{alone['count']}"] + [f"{each['cost']:.1f}", f"{mark}{alone['cost']:.1f}"] * by_distance
        rows.append([*row, "yes" if each["optimal"] else f"at least {each['bound']:.{int(by_distance)}f}"])
    lines = [f"{len(request.sites.points) - 1} sites, {counted(len(request.slots[0]), 'target')}.", *_aligned(rows)]
    if is_front:
        beyond = [f"{each['altitude']:g} m takes {counted(each['count'], 'UAV')}" for each in report["beyond_fleet"]]
        return lines + [f"Beyond the fleet of {request.fleet}: {', '.join(beyond)}."] * bool(beyond)
    form = ".3f" if by_distance else ".0f"
    proof = "proven optimal" if report["optimal"] else f"bound {report['bound']:{form}}, gap {report['gap']:.1%}"
    lines.append(f"Objective ({request.mission.objective}): {report['objective']:{form}}, {proof}.")
    if columns := report.get("columns"):
        whole = "none" if columns["integer"] is None else f"{columns['integer']:.3f}"
        gap = "unknown" if columns["gap"] is None else f"{columns['gap']:.2%}"
        lines.append(
            f"Columns: {columns['generated']}. LP bound {columns['lp_bound']:.3f}, integer {whole}, gap {gap}."
        )
    return lines


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
