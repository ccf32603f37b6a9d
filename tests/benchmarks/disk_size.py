"""Bytes on disk for each reading, with the hashes, indexes and snapshot."""

import struct

from station.store.store import Store
from tests.benchmarks.figures import Figure
from tests.store.campaigns import Writer

ROUNDS, UNITS = 20_000, 32


def _as_float32(readings):
    return struct.unpack(f"{UNITS}f", struct.pack(f"{UNITS}f", *readings))


KINDS = {
    "5 digits": lambda writer: writer.readings(digits=3),
    "9 digits, as a SCPI meter sends": lambda writer: writer.readings(digits=7),
    "16 digits, from 32-bit floats": lambda writer: _as_float32(writer.readings()),
}


def measure(folder):
    for number, (kind, read) in enumerate(KINDS.items()):
        path = folder / f"{number}.db"
        with Store(path, create=True) as store:
            writer = Writer(store, units=UNITS)
            for _ in range(ROUNDS // 100):
                for _ in range(100):
                    writer.add_round(read(writer))
                writer.journal.commit()
        size = path.stat().st_size / (ROUNDS * UNITS)
        work = f"Size on disk, 32 noisy readings a round, of {kind}"
        yield Figure(work, f"{size:.1f} bytes a reading", "at most 16", size <= 16)
