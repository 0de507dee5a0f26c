"""How much the radios have carried, and how well."""

import statistics


class Traffic:
    """A tally that whoever carries the frames fills in."""

    def __init__(self, fleet_size: int) -> None:
        self.bytes_sent = [0] * (fleet_size + 1)  # by address
        self.in_reach = self.arrived = 0
        self.delays: list[float] = []

    def sent(self, sender: int, size: int) -> None:
        self.bytes_sent[sender] += size

    def received(self, in_reach: int, arrived: int) -> None:
        """Count so many receivers that frames had in reach, and so many of them at which they arrived."""
        self.in_reach, self.arrived = self.in_reach + in_reach, self.arrived + arrived

    def reported(self, delay: float) -> None:
        """Count the seconds that a UAV's status took to get to the base."""
        self.delays.append(delay)

    def figures(self) -> dict[str, float]:
        """Return the summary's keys, less those of which nothing was counted."""
        figures: dict[str, float] = {"bytes_sent": sum(self.bytes_sent)} if any(self.bytes_sent) else {}
        figures |= {"delivered": self.arrived / self.in_reach} if self.in_reach else {}
        return figures | ({"report_delay": statistics.median(self.delays)} if self.delays else {})
