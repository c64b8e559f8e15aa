import threading

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from modem.audio.ring import Ring
from modem.live import monitor
from modem.live.relay import Relay


@given(st.lists(st.integers(-20, 20)))
def test_a_ring_gives_back_what_it_accepted_in_order(steps):
    ring, accepted, taken = Ring(16, 1), [], []
    for size in steps:
        block = np.arange(abs(size), dtype=np.float32)[:, None] + len(accepted)
        if size < 0:
            taken += block[: ring.take_into(block), 0].tolist()
        elif ring.put(block):
            accepted += block[:, 0].tolist()
        else:
            assert len(accepted) - len(taken) + size > 16
    assert taken + ring.take()[:, 0].tolist() == accepted


def test_a_relay_refuses_what_it_has_no_room_for_and_handles_the_rest():
    started, may_go, handled = threading.Event(), threading.Event(), []

    def handle(batch):
        started.set()
        may_go.wait()
        handled.extend(batch)

    relay = Relay(handle, capacity=10, finish=lambda: handled.append("end"))
    relay.put("a", 6)
    started.wait()
    assert [relay.put(item, 5) for item in "bcd"] == [True, True, False]
    may_go.set()
    assert relay.put("e", 5, wait=True)
    relay.end()
    assert relay.join(60) and handled == ["a", "b", "c", "e", "end"]


def test_a_relay_that_has_failed_keeps_nobody_waiting():
    relay = Relay(lambda batch: 1 / 0, capacity=1)
    while relay.put("a", 1, wait=True):
        pass
    assert isinstance(relay.error, ZeroDivisionError)


def test_sound_that_comes_in_lumps_is_shown_evenly(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(monitor, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    meter, shown = monitor.Monitor(1000, 1), []
    for tick in range(50):
        now[0] = tick * 0.02
        if tick % 5 == 0:
            lump = np.arange(100, dtype=np.float32) + 20 * tick
            meter.add(lump, lump[:, None])
        shown.append(meter.recent(4)[1][-1, 0])
    assert set(np.diff(shown[5:])) == {20}
