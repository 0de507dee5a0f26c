"""uav-swarm plan"""

import atexit
import gc
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uav_swarm_core.cli.terminal import Overrides, ScenarioName, require_positive, say, tell
from uav_swarm_core.errors import BadInput

if TYPE_CHECKING:
    from uav_swarm_core.planning.placement.objectives import Front, Placement, Plan
    from uav_swarm_core.planning.placement.request import Request
    from uav_swarm_core.planning.placement.sites import Groups

TIME_LIMIT = 20.0
PAPERS_TIME_LIMIT = 600.0
ALONE_SHARE = 0.1  # of the time limit, for coverage without links


def plan(
    scenario: ScenarioName,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    time_limit: Annotated[
        float | None,
        typer.Option(help=f"Seconds to search. Default: {TIME_LIMIT:g}, or {PAPERS_TIME_LIMIT:g} with mission.method."),
    ] = None,
    picture: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it in a new .png or .svg file.")] = None,
) -> None:
    """Place UAVs so that every target is seen and every UAV is linked to the base."""
    # Collecting garbage among numba's objects, as they load and at exit, takes longer than most plans.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)

    from uav_swarm_core.planning.placement.objectives import coverage_alone, pareto_front, place
    from uav_swarm_core.planning.placement.request import Request
    from uav_swarm_core.planning.steiner.warm_up import warm_up
    from uav_swarm_core.scenario.files import load_scenario

    require_positive("--time-limit", time_limit)
    if picture is not None:
        _check_picture(picture)
    request = Request(load_scenario(scenario, overrides or ()))
    sites, slots, mission = request.sites, request.slots, request.mission
    seconds = time_limit or (PAPERS_TIME_LIMIT if mission.method else TIME_LIMIT)
    options: dict[str, Any] = {
        "fleet": request.fleet,
        "method": mission.method,
        "time_limit": seconds * (1 - ALONE_SHARE),
    }
    warm_up()
    result: Plan | Front
    if mission.objective == "pareto":
        result = pareto_front(sites, slots[0], **options)
        placements, slots = result.points, slots * len(result.points)
    else:
        result = place(sites, slots, mission.objective, **options)
        placements = result.slots
    alone = coverage_alone(sites, slots, placements, mission.objective, seconds * ALONE_SHARE)
    report = _report(request, result, [_measures(*each) for each in zip(placements, alone, slots, strict=True)])
    for line in [json.dumps(report)] if as_json else _lines(request, report):
        say(line)
    if not result.optimal:
        tell(f"The search ended at {seconds:g} s without a proof. A higher --time-limit may find a better plan.")
    if picture is not None:
        _draw(picture, request, result)


def _measures(placement: "Placement", alone: "Placement", groups: "Groups") -> dict[str, Any]:
    from uav_swarm_core.planning.placement.objectives import coverage_density

    return {
        "count": len(placement.sites),
        "altitude": placement.altitude,
        "cost": placement.cost,
        "bound": placement.bound,
        "optimal": placement.optimal,
        "density": coverage_density(placement, groups),
        "coverage_alone": {"count": len(alone.sites), "cost": alone.cost, "optimal": alone.optimal},
    }


def _report(request: "Request", result: "Plan | Front", measures: list[dict[str, Any]]) -> dict[str, Any]:
    from uav_swarm_core.planning.placement.objectives import Front

    points = request.sites.points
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


def _lines(request: "Request", report: dict[str, Any]) -> list[str]:
    by_distance, is_front = request.mission.objective == "distance", "front" in report
    head = ["Point" if is_front else "Slot", "UAVs", "Highest, m", "Targets a UAV", "UAVs without links"]
    rows = [head + ["Distance, m", "Without links, m"] * by_distance + ["Proven"]]
    for index, each in enumerate(report["front" if is_front else "measures"]):
        alone, mark = each["coverage_alone"], "" if each["coverage_alone"]["optimal"] else "~"
        row = [str(index), str(each["count"]), f"{each['altitude']:g}", f"{each['density']:.2f}"]
        row += [f"{mark}{alone['count']}"] + [f"{each['cost']:.1f}", f"{mark}{alone['cost']:.1f}"] * by_distance
        rows.append([*row, "yes" if each["optimal"] else f"at least {each['bound']:.{int(by_distance)}f}"])
    lines = [f"{len(request.sites.points) - 1} sites, {len(request.slots[0])} targets.", *_aligned(rows)]
    if is_front:
        beyond = [f"{each['altitude']:g} m takes {each['count']} UAVs" for each in report["beyond_fleet"]]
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


def _check_picture(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg"):
        raise BadInput(f"{path}: not a kind of picture that can be drawn. End its name in .png or .svg.")
    if os.path.lexists(path):
        raise BadInput(f"{path}: already exists. Name a new file, or delete that one.")


def _draw(path: Path, request: "Request", result: "Plan | Front") -> None:
    from uav_swarm_core.results.placement_picture import placement_picture

    image = placement_picture(request, result, path.suffix.lower()[1:])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(image)
    except OSError as error:
        raise BadInput(f"{path}: cannot be written ({error.strerror}). Name another file.") from None
    tell(f"Wrote {path}")
