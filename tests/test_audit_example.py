import runpy
from pathlib import Path


def test_the_expenses_example_finds_the_amount_changed_after_approval(place, capsys):
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "expenses.py"))["main"](place)
    assert capsys.readouterr().out.splitlines() == [
        "Refused: e17 cannot approve their own claim",
        "Finding: claims/1: e04 approved 84.50, then e17 made it 845.00",
        "Erased: True",
        "Still proved: Typo in the amount",
        "Verified versions: 7",
    ]
