import pytest

from scripts import glossary
from wind_assets.detectors.registry import METHODS
from wind_assets.detectors.titles import titled_method
from wind_assets.report._glossary import term_link, with_links


def test_the_manual_has_the_glossary_of_the_pages():
    assert glossary.PAGE.read_text("utf-8") == glossary.markdown(), "run scripts/glossary.py"


def test_terms_in_a_sentence_are_linked_and_the_rest_stays_text():
    link = '<a class="term" href="../glossary.html#warning-limit">warning limit</a>'
    assert with_links("../", "<b> beyond the warning limit") == f"&lt;b&gt; beyond the {link}"
    with pytest.raises(KeyError, match="no term"):
        term_link("", "witness")


def test_every_method_has_a_readable_name_beside_its_id():
    assert all(titled_method(name).startswith(f"{name} (") for name in METHODS)
    assert titled_method("uninstalled") == "uninstalled"
