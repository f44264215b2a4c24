"""Programs written against a release keep working. Additions are free."""

import re

import pytest
from release import released

SLOW = [pytest.param(facts, marks=pytest.mark.long) for facts in released.SLOW_SURFACE]
# The new default of each gives every call that worked the same result.
WIDENED = {"fmu.export: compiler defaults to 'builtin'"}  # None lets OpenModelica take a refusal


@pytest.mark.parametrize("facts", [*released.SURFACE, *SLOW], ids=lambda facts: facts.__name__)
def test_all_that_the_releases_offered_is_still_offered(facts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    offered = set(facts()) | WIDENED
    assert len(released.pinned(facts)) > 100
    assert [fact for fact in released.pinned(facts) if fact not in offered] == []


def test_a_new_argument_of_a_released_function_has_a_default():
    now = set(released.python())
    optional = {fact.partition(" defaults to ")[0] for fact in now}
    for count in range(1, len(released.RELEASES) + 1):
        before = set(released.pinned(released.python, released.RELEASES[:count]))
        added = filter(None, (re.fullmatch(r"(.*): takes (\w+)", fact) for fact in now - before))
        assert [a[0] for a in added if a[1] in before and f"{a[1]}: {a[2]}" not in optional] == []
