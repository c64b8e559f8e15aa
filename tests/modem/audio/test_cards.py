import pytest

from modem.audio.cards import CardInfo, find_card
from modem.audio.sound_card import SoundCard
from modem.errors import ModemError

CARDS = [
    CardInfo(0, "HDMI 7", "ALSA", 0, 8),
    CardInfo(1, "Scarlett 2i2", "MME", 2, 2, default_input=True),
    CardInfo(2, "Scarlett 2i2", "Windows WASAPI", 2, 2),
    CardInfo(3, "default", "ALSA", 32, 32),
    CardInfo(4, "sysdefault", "ALSA", 1, 2),
]


@pytest.mark.parametrize(
    ("query", "number"), [(2, 2), (" 1", 1), ("scarlett wasapi", 2), ("DEFAULT", 3), (None, 1)]
)
def test_a_card_is_found_by_number_name_or_words(query, number):
    assert find_card(query, "input", CARDS).number == number


@pytest.mark.parametrize(
    ("query", "side", "words"),
    [
        ("scarlett", "input", r"several input devices: 1, .*MME.*; 2, .*Give its number"),
        ("hdmi", "input", "No input device matches 'hdmi'.*hfmc devices"),
        ("7", "output", "No output device matches '7'"),
        ("", "output", "No output device matches"),
        (None, "output", "no default output"),
    ],
)
def test_a_doubtful_choice_is_refused_with_its_mend(query, side, words):
    with pytest.raises(ModemError, match=words):
        find_card(query, side, CARDS)


@pytest.mark.parametrize(("channels", "words"), [((2,), "from 1 to 2"), ((0, 0), "only once")])
def test_channels_are_checked(channels, words):
    with pytest.raises(ModemError, match=words):
        SoundCard(CARDS[1], None, 192_000, input_channels=channels)
