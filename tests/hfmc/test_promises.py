from pathlib import Path

from tests.hfmc.promises import promises


def test_all_that_a_release_promised_still_holds():
    """Never edit a frozen list to pass this. Stored files have frozen samples of their own."""
    frozen = [path.read_text("utf-8") for path in Path(__file__).parent.glob("promises-*.txt")]
    promised = {line for text in frozen for line in text.splitlines()}
    assert len(promised) > 500
    assert sorted(promised - set(promises())) == []
