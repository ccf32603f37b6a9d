import os

import pytest

from drivers import NoReply, trace
from tests.drivers.peers import wait_for


def test_both_directions_are_traced(peer, driver, monkeypatch, tmp_path):
    monkeypatch.setenv("STATION_TRACE", str(path := tmp_path / "trace.txt"))
    far = peer({b"A?": b"5\xb0\n"})
    rig = driver("line", far.address, encoding="latin-1")
    assert rig.ask("A?") == "5°"
    with pytest.raises(NoReply):
        driver("line", far.address, timeout="50 ms").ask("B?")
    trace.current().close()
    assert [line.split(" ", 2)[2] for line in path.read_text().splitlines()] == [
        *("! opened", r"> 'A?\n'", r"< '5\xb0\n'", r"> 'B?\n'", "! silence", "! closed")
    ]


def test_it_is_bounded(monkeypatch, tmp_path):
    monkeypatch.setattr(trace, "LARGEST_FILE", 1000)
    into = trace.Trace(tmp_path / "t")
    for number in range(500):
        into.note("rig", ">", bytes([1, 3, number % 256]))
    into.close()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["t", "t.1"]
    assert max(path.stat().st_size for path in tmp_path.iterdir()) < 1100
    assert (tmp_path / "t").read_text().endswith("rig > 01 03 F3\n")


def test_lines_that_cannot_be_written_are_counted(tmp_path, capsys):
    into = trace.Trace(path := tmp_path / "later" / "t")
    into.note("rig", ">", b"A")
    wait_for(lambda: "cannot be written" in capsys.readouterr().err)
    path.parent.mkdir()
    into.close()
    assert "1 lines were lost" in path.read_text()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_file_that_blocks_holds_up_nothing(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    into = trace.Trace(path)
    for _ in range(50_000):
        into.note("rig", ">", b"A")
    wait_for(lambda: "lines were lost" in path.read_text())
