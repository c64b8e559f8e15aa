import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command line does.

from hypothesis import settings

from tests.pulse import pulse_loop as pulse_loop

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")
