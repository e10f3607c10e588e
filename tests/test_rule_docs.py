import re

from modlens_analyzer.rules.registry import rule_modules
from tests import rule_docs
from tests.support import ROOT


def test_the_page_of_rules_is_current():
    written = rule_docs.PAGE.read_text(encoding="utf-8")
    assert written == rule_docs.page(), "run `python -m tests.rule_docs`"


def test_the_page_of_precision_has_every_warning_about_results():
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    families = ("solving", "data_flow", "physiology")
    modules = [module for module in rule_modules() if module.__name__.split(".")[2] in families]
    codes = {rule.code for module in modules for rule in module.RULES if rule.severity == "warning"}
    assert len(codes) > 10
    assert codes <= set(re.findall(r"`([a-z0-9-]+)`", page))
