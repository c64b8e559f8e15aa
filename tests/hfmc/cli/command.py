"""Runs a command line in this process, which spares each test the start-up."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from hfmc.cli import run
from tests.recordings.forms import piped


@dataclass
class Result:
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def summary(self):
        return self.records[-1]

    def is_refusal(self, *words):
        """Exit status 2, with one line that holds all of these."""
        is_clear = self.err.count("\n") == 1 and all(word in self.err for word in words)
        return self.status == 2 and is_clear and "fault in hfmc" not in self.err


def hfmc(*arguments, stdin=b""):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n") for _ in range(2))
    with piped(stdin), redirect_stdout(out), redirect_stderr(err):
        status = run([str(argument) for argument in arguments])
    return Result(status, out.detach().getvalue(), err.detach().getvalue().decode())
