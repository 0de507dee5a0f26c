"""An MCAP file of ROS 2 messages that is a whole file after every flush, so that a killed run needs no repair."""

import contextlib
import io
from pathlib import Path
from typing import IO, cast

from mcap.data_stream import RecordBuilder
from mcap.records import DataEnd, Footer
from mcap.writer import MCAP0_MAGIC, Writer

from uav_swarm_core.results.mcap.ros_types import schema

CHUNK_SIZE = 4 * 2**20  # bytes, before compression


class McapFile:
    """A new file, to which messages are added in the order of their times."""

    def __init__(self, path: Path) -> None:
        self._stream = _AlwaysEnded(path)
        self._writer = Writer(cast(IO[bytes], self._stream), CHUNK_SIZE)
        self._writer.start(profile="ros2")
        self._schemas: dict[str, int] = {}
        self.add = self._writer.add_message
        self.flush()

    def channel(self, topic: str, kind: str) -> int:
        """Return the number under which to add a topic's messages, which are of the type `package/Type`."""
        if kind not in self._schemas:
            name = kind.replace("/", "/msg/")
            self._schemas[kind] = self._writer.register_schema(name, "ros2msg", schema(kind).encode())
        return self._writer.register_channel(topic, "cdr", self._schemas[kind], {"offered_qos_profiles": ""})

    def flush(self) -> None:
        self._writer.flush()

    def close(self) -> None:
        """Write the index, without which readers must scan the file."""
        self._writer.finish()
        self._stream.close()

    def abandon(self) -> None:
        """Close the file as it is, without what has not been flushed."""
        self._stream.abandon()


class _AlwaysEnded:
    """A stream that follows what it flushes with the ending of an MCAP file, and later writes over that ending."""

    def __init__(self, path: Path) -> None:
        self._file, self._waiting, self._flushed = path.open("xb"), io.BytesIO(), 0
        records = RecordBuilder()
        DataEnd(data_section_crc=0).write(records)
        Footer(summary_start=0, summary_offset_start=0, summary_crc=0).write(records)
        self._ending = bytes(records.end() + MCAP0_MAGIC)

    def write(self, data: bytes) -> int:
        return self._waiting.write(data)

    def tell(self) -> int:
        return self._flushed + self._waiting.tell()

    def flush(self) -> None:
        self._put(self._ending)

    def close(self) -> None:
        self._put(b"")
        self._file.close()

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def _put(self, ending: bytes) -> None:
        try:
            self._file.seek(self._flushed)
            self._file.write(self._waiting.getvalue() + ending)
            self._file.flush()
        except OSError:
            self.abandon()
            raise
        self._flushed, self._waiting = self.tell(), io.BytesIO()
