"""Runs the example of every export against the installed `hfmc`, with no pytest and no Qt."""

import doctest
import sys

import hfmc


def main():
    runner = doctest.DocTestRunner()
    for name in hfmc.__all__:
        if callable(export := getattr(hfmc, name)):
            for example in doctest.DocTestFinder(recurse=False).find(export, name):
                runner.run(example)
    failed, tried = runner.summarize()
    print(f"hfmc {hfmc.__version__} in {hfmc.__path__[0]}: {tried - failed} of {tried} passed.")
    return bool(failed or not tried or "PyQt5" in sys.modules)


if __name__ == "__main__":
    sys.exit(main())
