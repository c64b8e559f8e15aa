"""The habits of Windows, macOS and ALSA, against a stand-in for sounddevice."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from modem.audio import portaudio, ports
from modem.audio.cards import list_cards
from modem.audio.sound_card import choose_card
from modem.errors import ModemError
from tests.hfmc.cli.command import hfmc
from tests.modem.audio.hosts import ALSA, ASIO, CORE_AUDIO, WASAPI, FakeSounddevice, Hardware

RATE_HZ, BLOCK = 48_000, 960


@pytest.fixture
def system(monkeypatch):
    return partial(FakeSounddevice, monkeypatch)


def on_another_thread(work):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def played(host, **choices):
    """The output sockets that carry sound."""
    with choose_card(None, 0, RATE_HZ, listen=False, **choices).open(listen=False) as stream:
        stream.exchange(np.ones(BLOCK, np.float32))
        return np.flatnonzero(host.streams[-1].tick().any(axis=0)).tolist()


@pytest.mark.parametrize("api", [WASAPI, ASIO])
def test_windows_lists_opens_and_closes_from_any_thread(system, api):
    host = system("win32", [Hardware("Card", api)])
    (listed,) = on_another_thread(lambda: list_cards(refresh=True, rates=True))
    assert listed.output_rates_hz == (48_000, 96_000, 192_000)
    assert on_another_thread(lambda: played(host)) == [0]
    assert not portaudio._open_streams
    (thread,) = host.com_threads
    assert thread.is_alive()  # COM's objects would end with it.


def test_a_driver_that_hangs_in_closing_does_not_take_the_next_card_with_it(system, monkeypatch):
    host = system("win32", [Hardware("Card", ASIO)])
    monkeypatch.setattr(portaudio, "CLOSE_TIMEOUT_S", 0.01)
    host.may_close.clear()
    choose_card(0, 0, RATE_HZ).open().close()
    stream = choose_card(0, 0, RATE_HZ).open()
    host.may_close.set()
    stream.close()
    assert len(host.streams) == len(host.com_threads) == 2


def test_exclusive_mode_falls_back_to_all_the_channels(system):
    host = system("win32", [Hardware("Card", WASAPI, 0, 8)])
    assert played(host, output_channels=(2,)) == [2]
    assert host.streams[-1].channels == {"output": 8}


@pytest.mark.parametrize("channel", range(5))
def test_alsa_drives_only_the_chosen_output(system, channel):
    host = system("linux", [Hardware("Card (hw:1,0)", ALSA, 0, 6)])
    assert played(host, output_channels=(channel,)) == [channel]


@pytest.mark.parametrize(
    ("api", "calm", "stalled"),
    [(WASAPI, "dropouts unknown", "at least 1 dropout"), (ASIO, "0 dropouts", "0 dropouts")],
)
def test_wasapis_dropouts_are_unknown_but_for_those_that_we_see(
    system, monkeypatch, api, calm, stalled
):
    host, clock = system("win32", [Hardware("Card", api)]), SimpleNamespace(now_s=0.0)
    monkeypatch.setattr(ports, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    with choose_card(0, None, RATE_HZ, send=False).open(send=False) as stream:
        for block in range(60):
            clock.now_s += 0.2 * (block % 10 == 0)  # A whole buffer at a time.
            host.streams[0].tick()
        assert str(stream.dropouts) == calm
        clock.now_s += 0.5
        host.streams[0].tick()
        assert str(stream.dropouts) == stalled


def test_the_delay_and_the_buffers_follow_the_latency_that_is_granted(system):
    host, usual_turn_s = system("win32", [Hardware("Card", ASIO)]), sys.getswitchinterval()
    card = choose_card(0, 0, RATE_HZ)
    host.cards[0].latency_s = 0.01
    with card.open() as stream:
        assert stream.buffer_s == 0.01 and stream.delay_s == pytest.approx(0.79)
        assert sys.getswitchinterval() < 0.001
    assert sys.getswitchinterval() == usual_turn_s
    host.cards[0].latency_s = 1.5
    with card.open() as stream:
        stream.exchange(np.zeros(round(1.5 * RATE_HZ), np.float32))
        for _ in range(75):  # It fills its whole buffer at once.
            host.streams[-1].tick()
        assert stream.delay_s > 4.5 and not stream.dropouts.total


def test_listing_changes_no_rate_on_macos_and_opening_changes_only_the_chosen_cards(system):
    host = system("darwin", [Hardware("Speakers", CORE_AUDIO), Hardware("Card", CORE_AUDIO)])
    assert "now at 48 kHz" in hfmc("devices").out
    with pytest.raises(ModemError, match="Audio MIDI Setup"):
        choose_card("card", "card", 384_000)
    assert [card.rate_hz for card in host.cards] == [48_000, 48_000]
    choose_card("card", "card", 192_000).open().close()
    assert [card.rate_hz for card in host.cards] == [48_000, 192_000]


def test_a_card_is_found_again_by_name_and_host_api_or_not_at_all(system):
    wanted, others = Hardware("Card", ASIO), [Hardware("Card", WASAPI), Hardware("Speakers", ASIO)]
    host = system("win32", [wanted, *others])
    card = pickle.loads(pickle.dumps(choose_card(0, 0, RATE_HZ)))
    host.cards = [*others, wanted]
    card.open().close()
    assert host.streams[0].cards == {"input": wanted, "output": wanted}
    host.cards = others
    with pytest.raises(ModemError, match=r"Card \(ASIO\) is no longer"):
        card.open()


def test_two_cards_of_one_model_have_labels_of_their_own(system):
    sides = [Hardware("Dock", CORE_AUDIO, 2, 0), Hardware("Dock", CORE_AUDIO, 0, 2)]
    host = system("darwin", [Hardware("Card", CORE_AUDIO), Hardware("Card", CORE_AUDIO), *sides])
    labels = [card.label for card in list_cards()]
    assert labels == ["Card #1 (Core Audio)", "Card #2 (Core Audio)", *["Dock (Core Audio)"] * 2]
    second = choose_card(labels[1], "card #2", RATE_HZ)
    assert (second.input.number, second.output.number) == (1, 1)
    del host.cards[0]
    with pytest.raises(ModemError, match="no longer"):
        second.open()


def test_listening_alone_opens_no_output(system):
    host = system("linux", [Hardware("Card (hw:1,0)", ALSA)])
    choose_card(0, 0, RATE_HZ).open(send=False).close()
    assert [list(stream.cards) for stream in host.streams] == [["input"]]
