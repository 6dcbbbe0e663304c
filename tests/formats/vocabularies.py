"""What the tests of every format's vocabulary share."""

from netadj.formats.parsing.vocabulary import Treatment
from tests.conftest import ROOT


def assert_treated_as_listed(vocabulary, name, *, result_changed, remarks):
    """`remarks` are the warnings and reasons for skips that changing the word has added."""
    treatment = vocabulary.words[name].treatment
    if treatment is Treatment.OBEYED:
        assert result_changed
    elif treatment is Treatment.WITHOUT_EFFECT:
        assert not result_changed
        assert list(remarks) == []
    else:
        assert any(name in remark for remark in remarks), remarks


def assert_unsupported_are_documented(vocabulary, page):
    text = (ROOT / "docs/formats" / page).read_text()
    assert [name for name in vocabulary.named(Treatment.UNSUPPORTED) if name not in text] == []
