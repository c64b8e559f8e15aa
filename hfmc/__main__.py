import sys

from hfmc._shadows import PACKAGES, find_shadow
from hfmc.cli import main

if __name__ == "__main__":
    # `python -m` looks in the current folder first, where the user may have a `gui.py` too.
    if any(map(find_shadow, PACKAGES)):
        sys.path.append(sys.path.pop(0))
    main()
