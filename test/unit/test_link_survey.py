"""What radios that stand still come to believe, from beacons that a formula loses."""

from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest

from uav_swarm_core import load_scenario
from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.agent.link_survey import LinkSurvey
from uav_swarm_core.comms.neighbours import BELIEF, DELIVERY, SENDER, SIGNAL, NeighbourTables, beacons
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.results.base_state import BaseState
from uav_swarm_core.swarm.payload import blank_beacon
from uav_swarm_core.world.belief import RadioBelief
from uav_swarm_core.world.world import World

OPEN = ["site.obstacles=[]", "radio={budget: 94, frequency: 915, fading: 4}"]  # a margin of 0 at 1,307 m
IN_A_ROW = [0, 40, 150, 350, 600, 850]


class Radios:
    """Radios in a row, 100 m up, of which each hears those that are `near` it in the row."""

    def __init__(self, easts=IN_A_ROW, changes=OPEN, near=99):
        scenario = load_scenario("yard", changes)
        self.places = np.array([[x, 0, 100] for x in easts], float)
        self.tables = NeighbourTables(len(easts), len(easts), 8.0)
        self.survey, self.now = LinkSurvey(Briefing(scenario), len(easts)), 0.0
        self._random, self._addresses = np.random.default_rng(0), np.arange(len(easts))
        self._pairs = np.argwhere(np.isin(np.abs(self._addresses[:, None] - self._addresses), range(1, near + 1)))
        self._margins = World(scenario).signal_margins(*self.places[self._pairs.T])

    def listen(self, seconds, *, weaker=0.0, fading=4.0, loss=0.0, tells_signals=True, deaf=(), only_at=None):
        """Exchange beacons for a while, and return the beliefs. With `only_at`, one radio alone hears less."""
        still, pairs = (
            (np.zeros_like(self.places), np.ones(len(self.places), bool), self.places[:, :0].copy()),
            self._pairs,
        )
        for _ in range(2 * seconds):
            self.survey.update(now := self.now)
            sent = beacons(self._addresses, self._addresses, now, self.places, *still, 0.0, 1.0)
            self.survey.sign(sent, self._addresses)
            signals = self._margins + self._random.normal(0, fading, len(pairs))
            signals -= weaker * (1 if only_at is None else pairs[:, 1] == only_at)
            arrive = (signals >= 0) & (self._random.random(len(pairs)) >= loss) & ~np.isin(pairs, deaf).any(axis=1)
            heard = sent, pairs[arrive], signals[arrive] if tells_signals else np.full(arrive.sum(), np.nan)
            self.survey.hear(*heard, self.tables.hear(now, *heard, self.places), self.places, 0)
            self.now += 0.5
        return {self.survey.belief(row) for row in range(len(self.places))}


@pytest.mark.parametrize("tells_signals", [True, False])
def test_a_radio_that_is_as_told_changes_no_belief(tells_signals):
    assert Radios().listen(300, tells_signals=tells_signals) == {(3.5, 0.0)}


@pytest.mark.parametrize(("weaker", "fading"), [(6, 4), (0, 8), (12, 2)])
def test_signals_give_the_margin_within_seconds(weaker, fading):
    radios = Radios()
    assert min(radios.listen(10, weaker=weaker, fading=fading)).margin >= weaker
    (belief,) = radios.listen(170, weaker=weaker, fading=fading)
    assert belief.margin == pytest.approx(weaker + 0.84 * fading, abs=0.5 + fading / 5)


def test_lost_frames_alone_give_the_margin():
    (belief,) = Radios().listen(110, weaker=6, tells_signals=False)
    assert 7 <= belief.margin <= 11 and belief.loss <= 0.05


def test_a_plain_range_that_is_too_long_is_shortened_too():
    radios = Radios(changes=["site.obstacles=[]", "radio.range=1307"])
    (belief,) = radios.listen(110, weaker=4, tells_signals=False)
    assert 5 <= belief.margin <= 9


@pytest.mark.parametrize("loss", [0.1, 0.3, 0.5])
def test_loss_on_short_links_too_is_not_taken_for_a_weak_signal(loss):
    assert Radios([0, 5, 10, 20, 50, 100]).listen(110, loss=loss, tells_signals=False) == {(3.5, loss)}


@pytest.mark.parametrize("loss", [0.025, 0.15, 0.25, 0.45])
def test_a_loss_between_two_steps_is_not_taken_for_a_weak_signal_in_a_crowd(loss):
    radios = Radios(np.linspace(0, 12, 25), ["site.obstacles=[]", "radio.range=20"])
    (belief,) = radios.listen(180, fading=0, loss=loss, tells_signals=False)
    assert belief.margin == 0 and abs(belief.loss - loss) < 0.051


def test_an_outage_is_not_taken_for_loss():
    radios = Radios(IN_A_ROW[:4])
    for seconds, deaf in ((60, ()), (3, (2,)), (20, ()), (30, (1,)), (20, ())):
        assert radios.listen(seconds, deaf=deaf) == {(3.5, 0.0)}


def test_bad_news_travels_the_whole_chain_and_lapses_when_it_no_longer_holds():
    radios = Radios([0, 100, 200, 300, 400, 500], near=1)
    assert min(radios.listen(40, weaker=8, only_at=5))[0] > 9
    (belief,) = radios.listen(500)
    assert belief.margin < 6


def test_a_false_alarm_lapses_though_a_radio_in_the_middle_has_no_long_link_to_refute_it():
    radios = Radios([0, 450, 900], ["site.obstacles=[]", "radio.range=1307"])
    assert min(radios.listen(60, weaker=6, only_at=2, tells_signals=False))[0] >= 5
    assert max(radios.listen(400, fading=0, tells_signals=False))[0] < 3


def test_a_table_has_each_links_delivery_and_signal():
    radios, measured = Radios([0, 130.7, 1307]), []
    for _ in range(40):
        radios.listen(5, loss=0.2)
        measured.append(sorted(radios.tables.recent(0, radios.now)[:, [SENDER, DELIVERY, SIGNAL]].tolist()))
    near, far = np.mean(measured[4:], axis=0)
    assert near[1:] == pytest.approx([0.8, 20], rel=0.08)
    assert far[1] == pytest.approx(0.4, abs=0.1)


def test_the_base_goes_on_sending_while_its_new_plans_are_worked_out():
    scenario, work = load_scenario("search", ["radio={budget: 85}"]), Future()
    briefing, mission = Briefing(scenario), mission_of(scenario)
    station = GroundStation(briefing, mission, SimpleNamespace(submit=lambda *_: work))
    news = blank_beacon(1)[None]
    news[0, BELIEF] = 12  # 6 dB
    station.step(0.0)
    station.hear(0.0, news, np.zeros((1, 2), np.int64), np.full(1, np.nan))
    assert station.step(0.5)[0][0, BELIEF] == 12
    assert station.agent.briefing is briefing
    work.set_result(None)
    station.step(1.0)
    assert station.agent.briefing.belief.margin == 6


def test_a_restarted_base_takes_up_the_belief_that_its_plans_were_made_by(tmp_path):
    scenario = load_scenario("search", ["radio={budget: 85}"])
    before, after = (GroundStation(Briefing(scenario), mission_of(scenario)) for _ in range(2))
    before.agent.rebrief(before.agent.briefing.believing(RadioBelief(6.0, 0.1)))
    BaseState(tmp_path, scenario).save(before)
    assert BaseState(tmp_path, scenario).load(after)
    after.step(0.0)
    assert after.agent.briefing.belief == (6.0, 0.1)
