import pytest
from hypothesis import given
from hypothesis import strategies as st

from modem.errors import ModemError
from modem.framing import frames, header
from modem.framing.header import Header, Kind, NewerFormatError
from modem.framing.layout import layout_of, net_bit_rate
from modem.framing.modes import DEFAULT_MODE, MODES, load_mode
from modem.profiles import DEFAULT_PROFILE, PROFILES

HEADERS = st.builds(
    Header,
    st.sampled_from(list(MODES.values())),
    st.sampled_from(Kind),
    st.integers(0, header.MAX_FRAMES - 1),
    st.integers(0, header.MAX_MESSAGE_BYTES),
    st.integers(0, header.MESSAGE_IDS - 1),
)


@given(HEADERS, st.integers(0, 8 * header.HEADER_BYTES - 1))
def test_a_header_comes_back_unless_a_bit_is_wrong(sent, bit):
    assert Header.unpack(sent.pack()) == sent
    damaged = (int.from_bytes(sent.pack()) ^ 1 << bit).to_bytes(header.HEADER_BYTES)
    assert Header.unpack(damaged) is None


def test_a_later_version_is_named(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(header._WAVEFORM_CODES, "hfmc", (3, 0))
        packed = Header(DEFAULT_MODE, Kind.FILE, 0, 1, 2).pack()
    with pytest.raises(NewerFormatError) as caught:
        Header.unpack(packed)
    assert caught.value.version == 3


def test_a_frame_past_the_end_of_its_message_is_impossible():
    possible = [
        frames.is_possible(Header(DEFAULT_MODE, kind, index, length, 0), DEFAULT_PROFILE)
        for kind, index, length in [
            (Kind.FILE, 1, 381),
            (Kind.FILE, 1, 380),
            (Kind.TEST, 5, 5),
            (Kind.TEST, 5, 0),
        ]
    ]
    assert possible == [True, False, False, True]


def test_the_checksum_ties_a_payload_to_its_place():
    first, second = frames.message_frames(bytes(760), DEFAULT_PROFILE, DEFAULT_MODE)
    assert first.payload == second.payload
    assert frames.checksum(first) != frames.checksum(second)


def test_a_message_past_the_limit_is_refused():
    with pytest.raises(ModemError, match="16,777,215 bytes"):
        frames.message_frames(bytes(2**24), DEFAULT_PROFILE, DEFAULT_MODE)


def test_an_unknown_mode_lists_the_known_ones():
    with pytest.raises(ModemError, match=r"'bpsk'.*qpsk-1/2"):
        load_mode("bpsk")


def test_frames_last_about_two_seconds_at_the_stated_rates():
    assert all(layout_of(profile).duration_s() < 2.2 for profile in PROFILES.values())
    assert round(net_bit_rate(DEFAULT_PROFILE, DEFAULT_MODE)) == 1499
    assert round(net_bit_rate(PROFILES["wide"], MODES["16qam-3/4"])) == 7938
