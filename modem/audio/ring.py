"""Preallocated buffers that one thread fills and one other empties, with no lock."""

import numpy as np

from modem.arrays import Real


class Ring:
    """Each counter has one writer, and moves only after its samples have."""

    def __init__(self, capacity: int, channels: int) -> None:
        self._samples = np.zeros((capacity, channels), np.float32)
        self.written = 0
        self.taken = 0

    def __len__(self) -> int:
        return self.written - self.taken

    def put(self, block: Real) -> bool:
        """Add a block of shape (n, channels), or refuse it whole if it does not fit."""
        if len(self) + len(block) > len(self._samples):
            return False
        self.overwrite(block)
        return True

    def overwrite(self, block: Real) -> None:
        """Add a block in place of the oldest samples, in a ring that only `newest` reads."""
        kept = block[-len(self._samples) :]
        head, tail = self._spans(self.written + len(block) - len(kept), len(kept))
        head[:], tail[:] = kept[: len(head)], kept[len(head) :]
        self.written += len(block)

    def take_into(self, block: Real) -> int:
        """Move the oldest samples into `block`, and say how many there were."""
        count = min(len(block), len(self))
        head, tail = self._spans(self.taken, count)
        block[: len(head)], block[len(head) : count] = head, tail
        self.taken += count
        return count

    def take(self) -> Real:
        block = np.empty((len(self), self._samples.shape[1]), np.float32)
        self.take_into(block)
        return block

    def newest(self, count: int, skip: int = 0) -> Real:
        """A copy of the last samples written but `skip`, with zeros for any before the first."""
        count = min(count, len(self._samples) - skip)
        return np.concatenate(self._spans(self.written - skip - count, count))

    def _spans(self, position: int, count: int) -> tuple[Real, Real]:
        head = self._samples[position % len(self._samples) :][:count]
        return head, self._samples[: count - len(head)]
