"""uav-swarm schedule"""

from typing import Annotated, Any

import typer

from uav_swarm_core.cli.terminal import Overrides, ScenarioName, require_positive, say, tell
from uav_swarm_core.errors import BadInput


def schedule(
    scenario: ScenarioName,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    time_limit: Annotated[float, typer.Option(help="Seconds that the optimal method may search.")] = 3.0,
) -> None:
    """Compare recharge schedules in the slot model: how long each keeps the fleet alive, and with how many swaps."""
    import json
    import math

    from uav_swarm_core.planning.slots.baselines import baselines
    from uav_swarm_core.planning.slots.model import MOST_SLOTS, SlotModel, energy_bound, horizon
    from uav_swarm_core.planning.slots.optimal import optimal
    from uav_swarm_core.scenario.files import load_scenario

    require_positive("--time-limit", time_limit)
    loaded = load_scenario(scenario, overrides or ())
    try:
        model = SlotModel.of(loaded)
    except BadInput as error:
        raise BadInput(f"{scenario}: {error}") from None
    if model.chargers >= model.uavs:
        tell("Warning: every UAV has a charger, so a schedule can last by keeping the whole fleet on the ground.")
    slots, bound = horizon(model, loaded.duration), energy_bound(model)
    outcomes = baselines(model, slots, loaded.seed)
    optimum = optimal(model, slots, time_limit=time_limit, known=outcomes.values())
    if slots == MOST_SLOTS and optimum.outcome.survives:
        tell(f"Warning: only the first {MOST_SLOTS} slots were played. Raise mission.slot_duration to see further.")
    methods: dict[str, dict[str, Any]] = {
        name: {key: getattr(outcome, key) for key in ("lifetime", "swaps", "wasted_trips", "survives")}
        for name, outcome in (outcomes | {"optimal": optimum.outcome}).items()
    }
    methods["optimal"] |= {key: getattr(optimum, key) for key in ("bound", "gap", "proven", "fewest_swaps")}
    result = {"bound": None if math.isinf(bound) else bound, "horizon": slots * model.slot_duration, "methods": methods}
    say(json.dumps(result, allow_nan=False) if as_json else _table(result))


def _table(result: dict[str, Any]) -> str:
    lines = [f"{'Method':<18}{'Lifetime, s':>12}{'Swaps':>9}{'Wasted trips':>14}"]
    for name, row in result["methods"].items():
        lifetime = f"{'>= ' if row['survives'] else ''}{row['lifetime']:.10g}"
        lines.append(f"{name:<18}{lifetime:>12}{row['swaps']:>9}{row['wasted_trips']:>14}")
    if result["bound"] is None:
        lines.append("\nEnergy bound: none, as the chargers can give all that flight takes.")
    else:
        lines.append(f"\nEnergy bound: {result['bound']:.0f} s.")
    best = result["methods"]["optimal"]
    if best["survives"]:
        lines.append(f"optimal lasts for all of the {result['horizon']:.10g} s that were played.")
    elif best["proven"]:
        lines.append("optimal is proven: no schedule lasts longer.")
    elif best["bound"] == result["horizon"]:
        lines.append(f"optimal is not proven: a schedule may last for all of the {result['horizon']:.10g} s played.")
    else:
        lines.append(f"optimal is within {best['gap']:.10g} s of the best. A longer --time-limit may close the gap.")
    return "\n".join(lines)
