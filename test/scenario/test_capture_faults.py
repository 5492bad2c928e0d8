"""Bad files and bad command lines get a message that names the cause."""

import bz2
import gzip
import lzma
import os
import random
import resource

import pytest

import capture_files as files
import llcxd
from capture_files import COMMANDS, RECORDING, pcap, pcapng, records_of, run, run_replay, saved
from wire import udp

RECORDS = records_of()
WHOLE = RECORDING.read_bytes()
PACKED = gzip.compress(WHOLE)


def assert_fails(done, cause, status=1):
    assert done.returncode == status
    assert cause in done.stderr.decode().splitlines()[-1]


@pytest.mark.parametrize("content, cause", [
    (b"", "the file is empty"),
    (gzip.compress(b""), "the file is empty"),
    (b"x", "not a pcap or pcapng file"),
    (COMMANDS.read_bytes(), "not a pcap or pcapng file"),
    (gzip.compress(COMMANDS.read_bytes()), "not a pcap or pcapng file"),
    (lzma.compress(WHOLE[:99]), "compressed with xz"),
    (bz2.compress(WHOLE[:99]), "compressed with bzip2"),
    (WHOLE[:20], "the file is cut off in its header"),
    (pcapng([])[:40], "the file is cut off in its header"),
    (PACKED[:12], "the gzip data is cut off"),
    (pcap(RECORDS[:9], files.WIFI), "unsupported link type 105 (802.11)"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_file_that_is_no_capture_leaves_the_output_alone(tmp_path, content, cause):
    output = saved(tmp_path, b"precious", "output")

    assert_fails(run_replay(saved(tmp_path, content), output), f"{tmp_path}/input: {cause}")
    assert output.read_bytes() == b"precious"


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    output = tmp_path / "output"

    assert_fails(run_replay(tmp_path / "absent", output), "absent: cannot open: No such file")
    assert_fails(run_replay(tmp_path, output), "cannot read: Is a directory")
    assert_fails(run_replay(RECORDING, output, "--commands", tmp_path / "absent"), "absent")
    assert_fails(run_replay(RECORDING, output, "--config", tmp_path / "absent"), "absent")
    assert not output.exists()


FIRST = RECORDS[:1000]
BREAKS = {
    "in-a-packet": (pcap(RECORDS[:1001])[:-5], "the file is cut off after packet 1000"),
    "in-a-header": (pcap(FIRST) + bytes(7), "the file is cut off after packet 1000"),
    "pcapng": (pcapng(RECORDS[:1001])[:-30], "the file is cut off after packet 1000"),
    "huge-length": (pcap(FIRST) + b"\x7f" * 99, "the file is corrupt after packet 1000"),
    "gzip-cut": (gzip.compress(pcap(FIRST))[:-3], "after packet 1000, the gzip data is cut off"),
    "gzip-checksum": (gzip.compress(pcap(FIRST))[:-8] + bytes(8), "its checksum is wrong"),
    "gzip-garbage": (gzip.compress(pcap(FIRST)) + b"junk", "followed by something else"),
}


@pytest.mark.parametrize("content, cause", BREAKS.values(), ids=BREAKS)
def test_what_came_before_a_break_is_still_written(tmp_path, content, cause):
    sound = llcxd.replay(tmp_path, saved(tmp_path, pcap(FIRST)), COMMANDS)
    done = run_replay(saved(tmp_path, content), tmp_path / "partial")

    assert_fails(done, cause)
    assert b"capture_read 1000\n" in done.stdout
    assert len(udp.read_pcap(sound.output)) > 400
    assert (tmp_path / "partial").read_bytes() == sound.output.read_bytes()


def test_gzip_cut_in_mid_stream_is_reported(tmp_path):
    done = run_replay(saved(tmp_path, PACKED[:len(PACKED) // 2]), tmp_path / "output")

    assert_fails(done, "the gzip data is cut off")
    assert len(udp.read_pcap(tmp_path / "output")) > 100


@pytest.mark.parametrize("pack", [pcap, pcapng, lambda records: gzip.compress(pcap(records))],
                         ids=["pcap", "pcapng", "gzip"])
def test_random_damage_never_crashes_or_leaks(tmp_path, pack):
    dice = random.Random(1)
    for _ in range(8):
        content = bytearray(pack(RECORDS[:60]))
        for _ in range(dice.randint(1, 20)):
            content[dice.randrange(len(content))] = dice.randrange(256)
        done = run_replay(saved(tmp_path, content), tmp_path / "output")
        if done.returncode:
            assert_fails(done, f"llcxd: {tmp_path}/input: ")


def test_packets_cut_by_the_snap_length_are_counted_and_reported(tmp_path):
    cut = sum(len(one.payload) > 96 - 42 for one in udp.read_pcap(RECORDING)
              if one.destination in (("127.0.0.10", 23000), ("127.0.0.10", 2152)))
    for snap, counter, number in ((96, "drop_snapped", cut), (20, "skip_snapped", len(RECORDS))):
        done = run_replay(saved(tmp_path, pcap(RECORDS, snap=snap)), tmp_path / "output")

        assert done.returncode == 0
        assert f"\n{counter} {number}\n" in done.stdout.decode()
        assert f"the snap length cut {number} of the packets" in done.stderr.decode()


def test_an_unreadable_interface_is_skipped_unless_it_is_the_only_one(tmp_path):
    foreign = [record._replace(interface=1) for record in RECORDS[-3:]]
    links = (files.ETHERNET, files.WIFI)
    done = run_replay(saved(tmp_path, pcapng(RECORDS + foreign, links)), tmp_path / "output")

    assert done.returncode == 0
    assert b"skipped 3 of the packets for an unsupported link type" in done.stderr
    assert_fails(run_replay(saved(tmp_path, pcapng(foreign, links)), tmp_path / "output"),
                 "unsupported link type 105")


@pytest.mark.parametrize("records, hint", [
    ([], "the capture holds no packets"),
    ([record for record in RECORDS if record.frame[33] != 10],
     "no packet was for 127.0.0.10 port 23000 (Gb) or 127.0.0.10 port 2152 (Gn)"),
], ids=["no-packets", "other-addresses"])
def test_a_capture_with_nothing_for_the_node_gets_a_hint(tmp_path, records, hint):
    done = run_replay(saved(tmp_path, pcap(records)), tmp_path / "output")

    assert done.returncode == 0
    assert hint in done.stderr.decode()
    assert udp.read_pcap(tmp_path / "output") == []


@pytest.mark.parametrize("flag", ["--output", "--events"])
@pytest.mark.parametrize("records", [RECORDS[:20], RECORDS], ids=["short", "long"])
def test_an_output_that_cannot_be_written_is_named(tmp_path, flag, records):
    capture = saved(tmp_path, pcap(records))
    for path, cause in (("/dev/full", "No space left"), (tmp_path / "no/file", "No such file")):
        assert_fails(run_replay(capture, tmp_path / "output", flag, path),
                     f"{path}: cannot write: {cause}")


def test_a_closed_pipe_is_an_error_and_not_a_signal():
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        assert_fails(run_replay(RECORDING, "-", stdout=pipe), "cannot write: Broken pipe")


def test_a_file_size_limit_is_an_error_and_not_a_signal(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (70000, 70000))

    assert_fails(run_replay(RECORDING, tmp_path / "output", preexec_fn=limit), "File too large")


@pytest.mark.parametrize("written", ["--output", "--events"])
@pytest.mark.parametrize("read", ["--replay", "--commands", "--config"])
def test_no_input_is_overwritten_even_by_another_name(tmp_path, written, read):
    precious = saved(tmp_path, WHOLE)
    (tmp_path / "link").symlink_to(precious)

    assert_fails(run_replay(RECORDING, tmp_path / "output", read, precious, written,
                            tmp_path / "link"), f"{written} and {read} are the same file", 2)
    assert precious.read_bytes() == WHOLE


@pytest.mark.parametrize("arguments, cause, status", [
    ("", "--config is needed", 2),
    ("--config", "--config needs a value", 2),
    ("--config --check", "--config needs a value", 2),
    ("--colour", "unknown option --colour", 2),
    ("--check=yes", "--check takes no value", 2),
    ("--config INI stray", "unexpected argument stray", 2),
    ("--config INI --replay in", "--replay needs --output", 2),
    ("--config INI --events out", "need --replay", 2),
    ("--config INI --replay in --output out --events out", "are the same file", 2),
    ("--config INI --check --workers 0", "--workers: ", 1),
    ("--config INI --check --cipher abacus", "abacus", 1),
    ("--config INI --check --fcs abacus", "abacus", 1),
])
def test_a_wrong_command_line_is_explained(tmp_path, arguments, cause, status):
    words = [llcxd.CONFIG if word == "INI" else word for word in arguments.split()]

    assert_fails(run(*words, cwd=tmp_path), cause, status)


def test_help_version_and_check_succeed():
    for arguments, answer in ((["--help"], b"--replay FILE"), (["--version"], b"llcxd "),
                              (["--config", llcxd.CONFIG, "--check"], b"replay.ini: ok")):
        done = run(*arguments)
        assert done.returncode == 0 and answer in done.stdout


def test_forced_kernels_are_named(tmp_path):
    done = run_replay(RECORDING, tmp_path / "output", "--cipher", "portable", "--fcs", "portable")

    assert done.stderr == b"llcxd: cipher portable, FCS portable, 1 worker\n"
