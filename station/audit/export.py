"""Exporting a campaign as a signed bundle, in one pass over its log."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from station.audit import csv_files, layout
from station.audit.bag import close_bag
from station.audit.head import Claims, claims_of, finding
from station.audit.keys import fingerprint, station_key
from station.audit.replay import Replay, rows
from station.audit.staging import staged
from station.store.log import Log


@dataclass(frozen=True)
class Bundle:
    path: Path
    claims: Claims
    fingerprint: str
    warnings: tuple[str, ...] = ()


def export_bundle(
    log: Log,
    out: Path,
    *,
    as_zip: bool = False,
    pdf: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Bundle:
    import html

    target = out.absolute()
    with staged(target, as_zip=as_zip) as bag:
        key, until, replay = station_key(), log.head().seq, Replay()
        state = log.state()
        columns = csv_files.reading_columns(state.rules, [unit.serial for unit in state.units])
        (bag / "data").mkdir()
        with (bag / layout.EVENTS).open("wb") as lines, (bag / layout.READINGS).open("wb") as readings:
            readings.write(csv_files.readings_header(columns))
            for entry in rows(log, until):
                record = replay.read_row(entry)
                lines.write(entry.line + b"\n")
                readings.write(csv_files.reading_row(replay.state, record, len(columns)) or b"")
                state = replay.apply(record)
                if progress and (entry.seq % 1000 == 0 or entry.seq == until):
                    progress(entry.seq, until)
        claims = claims_of(state, replay.last_hash)
        (bag / layout.CAMPAIGN_FILE).write_bytes(state.file.encode())
        (bag / layout.FAILURES).write_bytes(csv_files.failures_csv(state))
        (bag / layout.REPORT).write_bytes(
            f'<!doctype html><meta charset="utf-8"><p id="finding">{html.escape(finding(claims))}</p>'.encode()
        )
        close_bag(bag, claims, key, datetime.now(UTC))
    return Bundle(target, claims, fingerprint(key.public_key()))
