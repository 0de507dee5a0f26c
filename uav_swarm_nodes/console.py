"""The operator's console and Cursor-on-Target, in a process of their own.

It knows the swarm only by its topics, and commands it only by its service. So it outlives a base that is killed,
and nothing that a browser or a receiver does can hold up the base.
"""

import contextlib
import math
import os
import time
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from uav_swarm import msg, srv

from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.interface import Progress
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.console.inbox import SOURCE, Request
from uav_swarm_core.console.options import ConsoleOptions, Tokens
from uav_swarm_core.console.server import Console
from uav_swarm_core.console.snapshot import Snapshot, UavNews
from uav_swarm_core.deploy.processes import TOKENS
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.folder import REPORT, read_summary
from uav_swarm_nodes.command_messages import BASE_TOPIC, LATCHED, SERVICE, follow_the_log, to_command
from uav_swarm_nodes.convert import from_swarm_status
from uav_swarm_nodes.swarm_node import SwarmNode, run_node

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # no publisher repeats anything for it
COMMAND_PERIOD, SHOW_PERIOD = 0.04, 0.15  # seconds
ANSWER_PATIENCE = 10.0  # seconds for the base to answer a command
REPORT_PATIENCE = 30.0  # seconds of silence after Ctrl-C, in which the run's report may still be written


class ConsoleNode(SwarmNode):
    """Hands snapshots to the console's server and to the ground teams, and the page's commands to the base."""

    def __init__(self) -> None:
        super().__init__("console")
        options = ConsoleOptions(
            self.setting("serve", True, "Serve the page. Cursor-on-Target needs none"),
            self.setting("listen", "", "HOST, HOST:PORT or :PORT to serve it at. Default: loopback"),
            self.setting("background", "", "Tiles or an orthophoto to draw under the map"),
            self.setting("cot", "", "Where to send Cursor-on-Target. Default: nowhere"),
        )
        options.check()
        self._uavs: list[UavNews | None] = [None] * self.scenario.fleet.count
        self._progress, self._base = Progress("starting"), msg.BaseStatus(time=math.nan)
        self._receipts: list[Receipt] = []
        self._stamp, self._stamp_heard = 0.0, math.nan  # the latest time on the swarm's clock, and when that came
        self._base_heard = self._due = self._show_due = -math.inf
        self._unanswered: dict[Any, tuple[Request, float]] = {}  # by future, with its deadline
        self._outputs = contextlib.ExitStack()
        self._console = self._serve(options) if options.serve else None
        self._viewers = [each.show for each in (self._console, self._send_cot(options.cot)) if each]
        # The simulator takes these subscriptions as the sign that the console is up.
        self._client = self.create_client(srv.GiveCommand, SERVICE)
        self.create_subscription(msg.SwarmStatus, "/swarm/status", self._hear_the_mission, 1)
        self.create_subscription(msg.BaseStatus, BASE_TOPIC, self._hear_the_base, LATCHED)
        follow_the_log(self, self._hear_the_log)
        for row in range(len(self._uavs)):
            self.create_subscription(msg.UavState, f"/uav_{row + 1}/state", partial(self._hear_a_uav, row), LATEST)

    def poll(self) -> float:
        if (wall := time.monotonic()) >= self._due:
            self._due = wall + COMMAND_PERIOD
            for request in self._console.take() if self._console else ():
                self._ask(request, wall)
            self._pass_on_the_answers(wall)
            if wall >= self._show_due:
                self._show_due = wall + SHOW_PERIOD
                self._show()
        return self._due - wall

    def is_safe_to_end(self) -> bool:
        """After Ctrl-C the operator watches the landing, so it stays for as long as the node that records the run."""
        return not self.count_publishers("/swarm/markers") or not time.monotonic() < self._stamp_heard + REPORT_PATIENCE

    def close(self) -> None:
        with self._outputs:
            self._show()
            folder = Path(self._base.folder)
            if self._console and self._base.folder and (folder / REPORT).exists():
                with contextlib.suppress(BadInput):
                    self._console.end(read_summary(folder), folder)

    @property
    def _is_simulated(self) -> bool:
        return self.vehicle_kind == "sim" or self.sitl

    def _serve(self, options: ConsoleOptions) -> Console:
        tokens = Tokens(*os.environ.pop(TOKENS).split()) if TOKENS in os.environ else None
        name = Path(self.get_parameter("scenario").value).stem
        console = Console(self.scenario, options, name=name, simulated=self._is_simulated, tokens=tokens)
        self._outputs.enter_context(console)
        print(*console.announcement, sep="\n", flush=True)  # the log would publish its tokens on /rosout
        return console

    def _send_cot(self, address: str) -> Any:
        run = self.setting("out", "", "The run folder, which names the run to the ground teams")
        if not address:
            return None
        from uav_swarm_core.console.cot import CotSender

        run, tell = run and str(Path(run).absolute()), self.get_logger().warning
        return self._outputs.enter_context(
            CotSender(self.scenario, address, simulated=self._is_simulated, tell=tell, run=run)
        )

    def _now(self) -> float:
        """The swarm's clock runs on when nobody is heard, so that the last news grows old."""
        return self._stamp + (0.0 if math.isnan(self._stamp_heard) else time.monotonic() - self._stamp_heard)

    def _show(self) -> None:
        base, now = self._base, self._now()
        # A simulated mission's time stands still while the simulator waits, and any mission's once it is over.
        until = base.stamp if self._progress.finished else now if self.in_field else self._stamp
        elapsed = 0.0 if math.isnan(base.time) else base.time + max(until - base.stamp, 0.0)
        notices = tuple(base.warnings), tuple(base.preflight)
        refusals = dict(zip(base.refused_kinds, base.refusals, strict=False))
        silence = time.monotonic() - self._base_heard
        snapshot = Snapshot(
            now, elapsed, tuple(self._uavs), self._progress, *notices, self._receipts, refusals, silence
        )
        for show in self._viewers:
            show(snapshot)

    def _hear_the_mission(self, status: Any) -> None:
        self._progress, self._base_heard = from_swarm_status(status), time.monotonic()
        if self.in_field or status.stamp > self._stamp:
            self._stamp, self._stamp_heard = status.stamp, self._base_heard

    def _hear_the_base(self, status: Any) -> None:
        self._base = status

    def _hear_the_log(self, receipts: list[Receipt]) -> None:
        self._receipts = receipts

    def _hear_a_uav(self, row: int, state: Any) -> None:
        if state.condition > Condition.LOST or not math.isfinite(state.stamp):
            return
        if not self.in_field and state.stamp > self._stamp:  # all go by the simulator's clock
            self._stamp, self._stamp_heard = state.stamp, time.monotonic()
        news = UavNews(*(getattr(state, name) for name in UavNews._fields))
        # A UAV whose clock is ahead must not look live after it has fallen silent.
        stamp = min(state.stamp, self._now())
        self._uavs[row] = news._replace(stamp=stamp, position=state.position.tolist(), velocity=state.velocity.tolist())

    def _ask(self, request: Request, wall: float) -> None:
        if self._client.service_is_ready():
            future = self._client.call_async(
                srv.GiveCommand.Request(command=to_command(request.command), source=SOURCE)
            )
            self._unanswered[future] = request, wall + ANSWER_PATIENCE
        else:
            request.fail("The base station is not there, so the command was not given.")

    def _pass_on_the_answers(self, wall: float) -> None:
        for future, (request, deadline) in list(self._unanswered.items()):
            if future.done():
                answer = future.result().receipt
                said = answer.source, answer.accepted, answer.reply, tuple(answer.reached)
                request.answer(Receipt(answer.number, answer.time, request.command, *said))
            elif wall > deadline:
                self._client.remove_pending_request(future)
                request.fail(
                    "The base station did not answer. If it took the command, the list of commands will say so."
                )
            else:
                continue
            del self._unanswered[future]


def main() -> None:
    run_node(ConsoleNode)


if __name__ == "__main__":
    main()
