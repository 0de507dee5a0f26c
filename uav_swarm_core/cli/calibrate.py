"""uav-swarm calibrate"""

from pathlib import Path
from typing import Annotated

import typer

from uav_swarm_core.cli.terminal import say, tell
from uav_swarm_core.errors import BadInput

_Option = float | None


def calibrate(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE|DIR", help="A CSV file with `distance` and `loss`, `rssi` or `delivery`; or a run."
        ),
    ],
    frequency: Annotated[_Option, typer.Option(metavar="MHZ", help="Default: the run's, or 2400.")] = None,
    power: Annotated[_Option, typer.Option(metavar="DBM", help="The transmit power.")] = None,
    gains: Annotated[_Option, typer.Option(metavar="DB", help="With --power: both antennas' together.")] = None,
    sensitivity: Annotated[_Option, typer.Option(metavar="DBM", help="The receiver's, such as -95.")] = None,
    budget: Annotated[_Option, typer.Option(metavar="DB", help="Power plus gains, less sensitivity.")] = None,
    exponent: Annotated[
        _Option, typer.Option(metavar="N", help="Take this path loss exponent, and fit the rest.")
    ] = None,
) -> None:
    """Fit the link budget to measurements, and print the radio keys to paste into a scenario."""
    from uav_swarm_core.formats.radio_csv import read_measurements
    from uav_swarm_core.results.folder import LINKS, SCENARIO
    from uav_swarm_core.results.link_samples import measurements_of_run
    from uav_swarm_core.results.radio_keys import Known, calibration_text
    from uav_swarm_core.scenario.files import load_scenario
    from uav_swarm_core.scenario.schema import Radio

    _require_within("--frequency", frequency, 30, 100_000, " MHz")
    _require_within("--power", power, -50, 60, " dBm")
    _require_within("--gains", gains, -60, 100, " dB")
    _require_within("--sensitivity", sensitivity, -200, -1, " dBm")
    _require_within("--budget", budget, 1, 200, " dB")
    _require_within("--exponent", exponent, 1, 8, "")
    if gains is not None and power is None:
        raise BadInput("--gains adds to the transmit power. Give --power too.")
    if None not in (budget, power, sensitivity):
        raise BadInput("--power and --sensitivity make the budget. Leave out one of them, or --budget.")
    told = Radio()
    if source.name == LINKS and (source.parent / SCENARIO).exists():
        source = source.parent
    if source.is_dir():
        scenario = load_scenario(source.absolute() / SCENARIO)
        told = scenario.radio
        measured = measurements_of_run(source, scenario.with_radio(frequency=frequency or told.frequency))
    else:
        measured = read_measurements(source)
    for note in measured.notes:
        tell(note)
    if measured.kind in ("margin", "delivery") and (budget, power, sensitivity) != (None, None, None):
        tell("Warning: --budget, --power and --sensitivity are not used, as these measurements show the margin itself.")
    if measured.kind == "delivery" and exponent is None and told.budget is not None:
        exponent = told.exponent
    radiated = None if power is None else power + (gains or 0.0)
    if radiated is not None and sensitivity is not None:
        budget = radiated - sensitivity
    elif radiated is not None and budget is not None:
        sensitivity = radiated - budget
    try:
        say(calibration_text(measured, Known(frequency or told.frequency, exponent, budget, radiated, sensitivity)))
    except BadInput as error:
        raise BadInput(f"{source}: {error}") from None


def _require_within(option: str, value: float | None, least: float, most: float, unit: str) -> None:
    if value is not None and not least <= value <= most:
        raise BadInput(f"{option} is {value:g}. Give a value from {least:g} to {most:g}{unit}.")
