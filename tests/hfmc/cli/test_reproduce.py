from dataclasses import replace

from matplotlib.image import imread

from modem.study import claims, figures, paper
from tests.hfmc.cli.command import hfmc


def test_every_figure_is_drawn_and_each_claim_is_read(tmp_path, monkeypatch):
    # One trial of the paper's own receiver, at the levels that are quoted: a run takes a minute.
    def is_kept(case):
        is_quoted = round(case.esn0_db) in (12, 20, 25, 30) and case.paths in (1, 12, 15)
        return is_quoted and (case.receiver == "matched" or case.waveform == "hfmc")

    plans = {
        stem: replace(plan, cases=list(filter(is_kept, plan.cases)), trials=1)
        for stem, plan in paper.experiments(0, quick=True).items()
    }
    for module in (paper, claims):
        monkeypatch.setattr(module, "experiments", lambda seed, quick: plans)
    monkeypatch.setattr(figures, "EPSILONS", (0.034,))
    folder = tmp_path / "new" / "figures"
    result = hfmc("reproduce", "--out-dir", folder, "--quick", "--jobs", 1)

    assert result.status == 0
    pictures = sorted(folder.glob("*.png"))
    assert [path.name[:2] for path in pictures[:10]] == [f"{n:02}" for n in range(1, 11)]
    assert all(imread(path).std() > 0.05 for path in pictures)
    assert {path.stem for path in folder.glob("*.csv")} == set(plans)
    assert "38.3 dB a pair, 14.0 dB in all" in result.out
    assert (folder / "claims.md").read_text() == result.out


def test_a_file_cannot_be_the_folder(tmp_path):
    (tmp_path / "taken").touch()
    assert hfmc("reproduce", "--out-dir", tmp_path / "taken").is_refusal("Cannot write")
