import pytest

from uav_swarm_core import load_scenario
from uav_swarm_core.scenario.files import CONFIG, scenario_text
from uav_swarm_core.scenario.links import parse_link

YARD = (CONFIG / "yard.yaml").read_text()
BOMB = "".join(f"k{i}: &k{i} [{', '.join([f'*k{i - 1}' if i else '1'] * 10)}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("range: 45}", "range: 45", "site.yaml:15: broken YAML"),
        ("range: 45", "rnage: 45", "site.yaml:14: radio.rnage is not a known key. Did you mean range?"),
        ("visits", "vists", "site.yaml:15: mission.vists is not a known key. Did you mean visits?"),
        ("range: 45", "range: -45", "site.yaml:14: radio.range is -45. Make it more than 0."),
        ("range: 45", "range: .nan", "site.yaml:14: radio.range is nan. Write a finite number."),
        ("range: 45", "range: NaN", "site.yaml:14: radio.range is 'NaN'. Write a finite number."),
        ("range: 45", "range: true", "site.yaml:14: radio.range is True. Write a number."),
        ("range: 45", "range: 45,5", "Write decimals with a point, not a comma."),
        ("range: 45", "loss: 0", "site.yaml:14: radio.range is missing. Add it."),
        ("[70, 0], [70, 50]", "[70, 50], [70, 0]", "site.yaml:6: site.area crosses itself at (35, 25). List"),
        ("base: [10, 10]", "base: [35, 25]", "site.yaml:8: site.base [35.0, 25.0] is inside site.obstacles[0]. Move"),
        ("base: [10, 10]", "base: [99, 25]", "site.yaml:8: site.base [99.0, 25.0] is outside site.area."),
        ("altitude: 10", "altitude: 40", "site.yaml:13: fleet.altitude is 40 m, above site.ceiling (25 m)."),
        ("count: 3", "count: 2, pads: [[5, 5], [5, 6]]", "fleet.pads[1] is within fleet.separation"),
        ("count: 3", "count: 1, links: [/bin/sh]", "site.yaml:13: fleet.links[0] is '/bin/sh'. Write udp://"),
        ("- [55, 35]", "- [55]", "site.yaml:12: site.targets[0].position is [55], which is too short."),
        ("type: patrol", "type: petrol", "site.yaml:15: mission.type is 'petrol'. Write one of 'patrol'"),
        ("spacing: 10", "spacing: 0.01", "site.yaml:15: mission.spacing of 0.01 m makes over 40,000 cells."),
        ("version: 1", "version: 2", "site.yaml:2: version is 2, but this release reads version 1."),
        ("seed: 1", "seed: 1\nseed: 2", "site.yaml:4: seed is given twice, first on line 3."),
        ("seed: 1", "faults: [{at: 1, uav: 9, kind: crash}]", "site.yaml:3: faults[0].uav is 9."),
        ("seed: 1", BOMB, "Check its aliases."),
        ("seed: 1", "seed: &loop [*loop]", "Check its aliases."),
        (YARD, "", "site.yaml:1: not a scenario."),
    ],
    ids=lambda value: value[:24],
)
def test_bad_input_exits_2_with_its_place_and_remedy(cli, tmp_path, old, new, message):
    (tmp_path / "site.yaml").write_text(YARD.replace(old, new))
    result = cli("run", "site.yaml", "--out", "run")
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["nowhere.yaml"],
            "nowhere.yaml: no such file. Give a path, or a bundled scenario: cover, discover,",
        ),
        (["some/where.yaml"], "some/where.yaml: no such file."),
        (
            ["yard", "--set", "fleet.cuont=4"],
            "--set fleet.cuont=4: fleet.cuont is not a known key. Did you mean count?",
        ),
        (["yard", "--set", "fleet.count"], "write it as dotted.key=value"),
        (["yard", "--set", "site.obstacles[4].height=1"], "site.obstacles has no part 4"),
        (["yard", "--track-period", "nan"], "--track-period is nan"),
        (["yard", "--rate", "4"], "Add --console or --ros."),
        (["yard", "--ros", "--vehicle", "mavlink"], "fleet.links is missing."),
        (["yard", "--ros", "--vehicle", "mavlink", "--px4", "."], "holds no PX4 SITL build"),
    ],
)
def test_bad_options_exit_2(cli, arguments, message):
    result = cli("run", *arguments)
    assert result.returncode == 2
    assert message in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = "# Größe: 70 × 50 m\n" + YARD.replace("900", "9e2").replace("count: 3", "count:\xa003")
    text = text.replace("version: 1", "version: '1'")
    (tmp_path / "site.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_scenario(tmp_path / "site.yaml") == load_scenario("yard")


def test_overrides_reach_into_lists_and_make_sections():
    scenario = load_scenario("yard", ["site.obstacles.0.height=7", "chargers.count=2", "chargers.power=1e2"])
    assert (scenario.site.obstacles[0].height, scenario.chargers.power) == (7, 100)


def test_every_reference_scenario_loads_and_survives_being_written(scenarios, tmp_path):
    paths = sorted(scenarios.rglob("*.yaml"))
    assert len(paths) > 40
    for path in paths:
        scenario = load_scenario(path)
        (tmp_path / "copy.yaml").write_text(scenario_text(scenario))
        assert load_scenario(tmp_path / "copy.yaml") == scenario


@pytest.mark.parametrize(
    ("text", "url"),
    [
        ("udp://:14540@127.0.0.1:14580", "udp://127.0.0.1:14540@127.0.0.1:14580"),
        ("udpin:0.0.0.0:14540", "udp://0.0.0.0:14540@"),
        ("udpout:127.0.0.1:14580", "udp://127.0.0.1:0@127.0.0.1:14580"),
        ("tcp:localhost:5760", "tcp://localhost:5760"),
        ("/dev/ttyS1,921600", "serial:///dev/ttyS1:921600"),
        ("serial:///dev/ttyS1:921600", "serial:///dev/ttyS1:921600"),
    ],
)
def test_links_are_read_in_both_spellings(text, url):
    assert parse_link(text).url == url
