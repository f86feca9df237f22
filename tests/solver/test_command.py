import contextlib
import os
import pty
import termios

import h5py
import numpy as np
import pandas as pd
import pytest

from support import call, start
from vlasphere import __version__
from vlasphere.cli import main

TINY = "--mesh 32 48 4 --dt 0.02"


def test_files_are_as_documented(tmp_path):
    spelt = "--mesh 3.2e1 48.0 4 --dt 2e-2 --kernel Reflective --threads 1.0"
    log = call(f"vlasphere run {spelt} --t-end 1.1 --snapshot-times 0 0.3 --out", tmp_path).stderr
    assert "t = 1.1 of 1.1" in log and "\r" not in log
    table = pd.read_csv(tmp_path / "diagnostics.csv")
    assert (
        " ".join(table.columns[:13])
        == "t mass kinetic potential energy entropy l1 l2 r10 r25 r50 r75 r90"
    )
    assert table.t.tolist() == [0, 0.5, 1, 1.1]
    with h5py.File(tmp_path / "snapshot_t0000.300.h5") as file:
        assert file["f"].shape == (len(file["j"]), len(file["r"]), len(file["v"])) == (4, 32, 48)
        assert file["f"].compression == "gzip" and np.max(file["f"]) > 0.1
        expected = {"time": 0.3, "format_version": 1, "kernel": "reflective", "virial_ratio": 0.5}
        assert {key: file.attrs[key] for key in expected} == expected


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    shown = b""
    with start(f"vlasphere run {TINY} --t-end 1 --out", tmp_path, stderr=terminal):
        os.close(terminal)
        with contextlib.suppress(OSError):
            while text := os.read(screen, 4096):
                shown += text
    os.close(screen)
    assert b"100%|" in shown and b"<00:00" in shown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--mesh 4 32 4", "n_r = 4 must be a whole number from 8"),
        ("--mesh 32 -32 4", "n_v = -32"),
        ("--mesh 32.5 32 4", "n_r = 32.5"),
        ("--mesh 1e6 1e6 1e6", "n_r = 1000000"),
        ("--mesh 60000 60000 60000", "GB on a machine"),
        ("--dt nan", "dt = nan"),
        ("--dt 1", "Use dt <= 0.25"),
        ("--t-end 1.01", "Use 1 or 1.02"),
        ("--snapshot-times 0.5 0.33", "0.33 is not a multiple of dt"),
        ("--snapshot-times 2", "after t_end"),
        ("--virial-ratio -1", "virial_ratio = -1"),
        ("--model plumer", "plummer"),
        ("--model plummer --virial-ratio 1", "no parameter virial_ratio"),
        ("--kernel mirror", "delayed, reflective"),
        ("--spline-order 4", "one of 3, 5"),
        ("--threads 0", "threads = 0"),
        ("--r-min 10 --r-max 5", "larger than r_min"),
        ("--r-min 10", "holds a mass of 0"),
    ],
)
def test_bad_options_get_one_message(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(
        "sys.argv", ["", "run", *f"{TINY} --t-end 1 {options} --out".split(), str(tmp_path)]
    )
    with pytest.raises(SystemExit, match="2"):
        main()
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("tool", "commands"),
    [
        ("vlasphere", "run flow sample"),
        ("phasematch", "compare evolve orbits picture score"),
        ("henon", "init plan"),
    ],
)
def test_help_and_version(tool, commands):
    assert call(tool, "--version").stdout == f"{tool} {__version__}\n"
    for command in ("", *commands.split()):
        assert f"{tool} {command}" in call(tool, command, "--help").stdout.partition("Example:")[2]
    call(tool, "nonsense", status=2)
