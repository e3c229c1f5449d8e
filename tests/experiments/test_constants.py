from experiments.comparison.constants import replaced
from experiments.report import words


def test_a_dict_keeps_its_other_entries_and_is_restored():
    before = dict(words.ARRIVALS)
    with replaced({"experiments.report.words.ARRIVALS": {"none": "alone"}}):
        assert before | {"none": "alone"} == words.ARRIVALS
    assert before == words.ARRIVALS
