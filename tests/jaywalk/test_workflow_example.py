import runpy
from pathlib import Path


def test_the_workflow_example_judges_each_step_by_the_rules_of_its_day(place, capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "workflow.py"))["main"](place)
    assert sorted(capsys.readouterr().out.splitlines()) == [
        "Finding: dee made orders/2 paid, skipping countersigned",
        "Refused: orders/2 cannot be amended once it is approved",
        "Refused: orders/2 cannot go from approved to paid",
        "Workflow: added states/approved -> states/countersigned",
        "Workflow: added states/countersigned",
        "Workflow: added states/countersigned -> states/paid",
        "Workflow: removed states/approved -> states/paid",
    ]
