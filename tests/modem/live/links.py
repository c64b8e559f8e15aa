"""Links through simulated water, at 48 kHz to keep the tests quick."""

import time
from dataclasses import replace

from modem.audio.simulated import SimulatedWater
from modem.channel.water import Water
from modem.live.link import Link, Update
from modem.profiles import PROFILES

SHORT = replace(PROFILES["48k"], name="short", data_symbols=2)  # Frames of 0.73 s.
PATIENCE_S = 120


def simulated_link(snr_db=20.0, paced=False, **settings):
    return Link(SimulatedWater(Water(snr_db=snr_db), SHORT, paced=paced), SHORT, **settings)


def gather(link, until=lambda news: news.finished, each=lambda update: None):
    """All the link's updates as one, up to the moment that `until` holds."""
    news, deadline = Update(), time.monotonic() + PATIENCE_S
    while not until(news):
        assert time.monotonic() < deadline and not news.finished, news
        update = link.poll(0.05)
        each(update)
        for name in ("reports", "rows", "messages", "notices", "warnings"):
            getattr(news, name).extend(getattr(update, name))
        news.error, news.finished = news.error or update.error, update.finished
    return news


def run_to_end(link, each=lambda update: None):
    with link:
        link.finish()
        link.start()
        return gather(link, each=each)
