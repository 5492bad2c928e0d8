"""The replay's clock, and when its commands run."""

import json
from dataclasses import replace

import llcxd
from capture_files import COMMANDS, RECORDING, run_replay, saved
from chart import BSS, CELL, GB, NSEI, NSVCI, START
from wire import gb, udp

RESET, ALIVE = gb.ns_reset(NSEI, NSVCI), bytes([gb.NS_ALIVE])
YEAR = 365 * 86400


def replay(folder, timed_pdus, commands=(), flags=()):
    udp.write_pcap(folder / "input", [udp.Datagram(START + time, BSS, GB, pdu)
                                      for time, pdu in timed_pdus])
    lines = saved(folder, "\n".join(map(json.dumps, commands)).encode(), "commands")
    return llcxd.replay(folder, folder / "input", lines, *flags)


def times_of(outcome, pdu_type):
    return [one.time - START for one in udp.read_pcap(outcome.output) if one.payload[0] == pdu_type]


def test_timers_fire_at_their_own_times_and_not_after_the_last_packet(tmp_path, engine):
    outcome = replay(tmp_path, [(0, RESET), (10, ALIVE)], flags=engine)

    assert times_of(outcome, gb.NS_ALIVE) == [0, 3, 6, 9]
    assert times_of(outcome, gb.NS_ALIVE_ACK) == [10]


def test_a_stamp_that_goes_back_is_moved_up(tmp_path):
    outcome = replay(tmp_path, [(0, RESET), (2, ALIVE), (-YEAR, ALIVE), (1, ALIVE), (2.5, ALIVE)])

    assert times_of(outcome, gb.NS_ALIVE_ACK) == [2, 2, 2, 2.5]
    assert outcome.counters["capture_time_clamped"] == 2


def test_a_gap_of_decades_is_crossed_and_stamps_outlast_2038(tmp_path, engine):
    outcome = replay(tmp_path, [(0, RESET), (50 * YEAR, RESET)], flags=engine)

    assert times_of(outcome, gb.NS_RESET_ACK) == [0, 50 * YEAR]
    assert outcome.counters["capture_written"] < 1000


def test_the_output_is_in_time_order_and_keeps_each_packets_time(chart):
    contexts = [chart.mobile(0xC0000001 + n).activate() for n in range(16)]
    first = len(chart.datagrams)
    for n in range(600):
        contexts[n % 16].uplink(b"up")
        contexts[n % 13].downlink(b"down")
    chart.run()

    heard = udp.read_pcap(chart.folder / "input.pcap")[first:]
    sent = udp.read_pcap(chart.folder / "output.pcap")[-len(heard):]
    assert [one.time for one in sent] == [one.time for one in heard]


def test_commands_run_by_packet_number_and_then_in_the_files_order(tmp_path):
    stats = [{"cmd": "stats", "id": name, **when} for name, when in (
        ("beyond", {"before_packet": 99}), ("third", {"before_packet": 3}), ("start", {}),
        ("third-too", {"before_packet": 3}), ("second", {"before_packet": 2}))]
    outcome = replay(tmp_path, [(0, RESET), (1, ALIVE), (2, ALIVE)], stats)

    assert [(reply["id"], reply["counters"]["gb_rx"]) for reply in outcome.replies] == [
        ("start", 0), ("second", 1), ("third", 2), ("third-too", 2), ("beyond", 3)]


def test_stats_do_not_show_the_commands_after_them(chart):
    mobile = chart.mobile()
    stats = chart.command("stats")
    mobile.unassign()

    assert chart.run().replies[stats]["levels"]["subscribers"] == 1


def test_a_command_runs_at_its_packets_time_even_if_that_is_skipped(chart):
    mobile = chart.mobile()
    chart.elapsed += 7
    mobile.command("ll-unitdata", sapi=1, pdu="0815")
    chart.datagram(GB, BSS, ALIVE)
    chart.wait(1)
    chart.run()

    [sent] = [one for one in udp.read_pcap(chart.folder / "output.pcap")
              if gb.decode_unitdata(one.payload, gb.DL_UNITDATA)]
    assert sent.time == udp.read_pcap(chart.folder / "input.pcap")[-2].time


def test_more_commands_than_the_engine_takes_at_once_keep_their_order(chart):
    mobile = chart.mobile()
    pdus = [n.to_bytes(2, "big") for n in range(3000)]
    for n, pdu in enumerate(pdus):
        mobile.command("ll-unitdata", sapi=1, pdu=pdu.hex())
        if n % 500 == 250:
            mobile.change_tlli(0xC0000001 + n)
            chart.command("llgmm-assign", tlli_new=mobile.name)
    outcome = chart.run()

    assert [frame.info for frame in outcome.frames(mobile)] == pdus
    assert {one.bvci for one in outcome.unitdata(mobile)} == {CELL}


def test_a_bad_command_is_reported_with_its_line_and_the_replay_goes_on(tmp_path):
    bad = b'\n{"cmd": \n{"cmd": "llgmm-reset", "tlli": "c0000001", "id": 7}\n'
    commands = saved(tmp_path, bad + COMMANDS.read_bytes(), "commands")
    done = run_replay(RECORDING, tmp_path / "output", "--commands", commands,
                      "--events", tmp_path / "events")

    replies = [line for line in llcxd.read_lines(tmp_path / "events") if "ok" in line]
    assert done.returncode == 0
    assert [reply["ok"] for reply in replies] == [False, False, True, True, True, True]
    assert done.stderr.decode().splitlines()[1:] == [
        f"llcxd: {commands}:{line}: {reply['error']}" for line, reply in zip((2, 3), replies)]
    assert len(udp.read_pcap(tmp_path / "output")) > 1200


def test_a_burst_gives_what_single_packets_give(tmp_path):
    def payloads(step):
        udp.write_pcap(tmp_path / "input", [replace(one, time=START + n * step)
                                            for n, one in enumerate(udp.read_pcap(RECORDING))])
        sent = udp.read_pcap(llcxd.replay(tmp_path, tmp_path / "input", COMMANDS).output)
        return [one.payload for one in sent if one.payload != ALIVE]

    assert payloads(1e-6) == payloads(0.011) != []
