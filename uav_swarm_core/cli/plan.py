"""uav-swarm plan"""

import json
from typing import Annotated, Any

import typer

from uav_swarm_core.cli.terminal import (
    Overrides,
    Picture,
    ScenarioName,
    picture_kind,
    require_positive,
    say,
    tell,
    write_new,
)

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
    picture: Picture = None,
) -> None:
    """Place UAVs so that every target is seen and every UAV is linked to the base."""
    from uav_swarm_core.planning.placement.objectives import Front, Plan, coverage_alone, pareto_front, place
    from uav_swarm_core.planning.placement.request import Request
    from uav_swarm_core.planning.steiner.warm_up import warm_up
    from uav_swarm_core.results.placement_report import measures_of, placement_report, report_lines
    from uav_swarm_core.scenario.files import load_scenario

    require_positive("--time-limit", time_limit)
    kind = picture_kind(picture) if picture is not None else ""
    loaded = load_scenario(scenario, overrides or ())
    request = Request(loaded)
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
    report = placement_report(
        request, result, [measures_of(*each) for each in zip(placements, alone, slots, strict=True)]
    )
    for line in [json.dumps(report)] if as_json else report_lines(request, report):
        say(line)
    if not result.optimal:
        tell(f"The search ended at {seconds:g} s without a proof. A higher --time-limit may find a better plan.")
    if picture is not None:
        from uav_swarm_core.results.placement_picture import placement_picture

        write_new(picture, placement_picture(loaded, request, result, kind))
        tell(f"Wrote {picture}")
