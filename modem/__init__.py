"""The modem itself: waveform, coding, framing, channel, receiver and audio."""
