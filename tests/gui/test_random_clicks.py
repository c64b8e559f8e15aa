"""Any order of clicks, on a good, a hopeless and a silent link, raises no exception.

HFMC_CLICKS sets the number of actions on each link, and HFMC_SEED another order.
"""

import os

import numpy as np
import pytest

from modem.channel.water import Water
from recordings.example import EXAMPLE_PATH
from recordings.writing.writer import write_sound

CLICKS, SEED = int(os.environ.get("HFMC_CLICKS", 50)), int(os.environ.get("HFMC_SEED", 0))
LINKS = {"good": Water(snr_db=20), "hopeless": Water(snr_db=-9), "silent": None}
CARD_TAB = 1


@pytest.mark.parametrize("link", LINKS)
def test_random_clicks(brisk, card, link, tmp_path, faults):
    from tests.gui.monkey import Monkey

    user, card.water = brisk, LINKS[link]
    noise = np.random.default_rng(0).normal(0, 0.01, 60_000).astype("f4")
    write_sound(tmp_path / "noise.wav", noise, 192_000)
    np.save(tmp_path / "no rate.npy", noise)
    (tmp_path / "bad.wav").write_text("This is not sound.")
    files = [*sorted(tmp_path.iterdir()), EXAMPLE_PATH, tmp_path / "missing.wav"]
    (saved := tmp_path / "saved").mkdir()

    user.click_tab(CARD_TAB)
    user.until(user.controls.card.input.count)
    user.click(user.window.menus.start)
    user.until(lambda: user.listed(1))
    assert (user.listed(1)[0] == "intact") == (link == "good")
    # A whole calibration takes as long as a few hundred other actions.
    shunned = [user.window.menus.calibrate] if CLICKS < 500 else []
    monkey = Monkey(user, f"{SEED} {link}", saved, files, shunned)
    for _ in range(CLICKS):
        monkey.act()
        assert not faults, monkey.log[-20:]


def test_a_fault_in_a_slot_is_caught_though_its_banner_is_gone(user, faults):
    user.controls.send_text.clicked.connect(lambda: None.missing)
    user.click(user.controls.send_text)
    user.click(user.window.banner.dismiss)
    assert "AttributeError" in faults[0]
    faults.clear()
