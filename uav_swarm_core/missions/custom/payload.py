"""How a Behaviour's note travels in a beacon, whose numbers are signed and have 32 bits.

A note may hold signed and unsigned numbers alike. One above the signed range is sent less 2³², and a flag for each
number, in words that follow the note, tells the receiver to add that again.
"""

import math
from collections.abc import Sequence

LEAST, MOST = -(2**31), 2**32 - 1  # of a number in a note
FLAGS_A_WORD = 31


def packed_width(width: int) -> int:
    """Return how many numbers of a beacon a note of some width takes."""
    return width + math.ceil(width / FLAGS_A_WORD)


def pack(note: Sequence[int]) -> list[int]:
    words = [*map(int, note), *[0] * (packed_width(len(note)) - len(note))]
    for index in range(len(note)):
        if words[index] >= 2**31:
            words[index] -= 2**32
            words[len(note) + index // FLAGS_A_WORD] |= 1 << index % FLAGS_A_WORD
    return words


def unpack(words: Sequence[float]) -> tuple[int, ...]:
    width = len(words) - math.ceil(len(words) / (FLAGS_A_WORD + 1))
    note, flags = tuple(map(int, words[:width])), words[width:]
    if not any(flags):
        return note
    return tuple(
        number + 2**32 * (int(flags[index // FLAGS_A_WORD]) >> index % FLAGS_A_WORD & 1)
        for index, number in enumerate(note)
    )
