"""What a figure says of itself once it is cut from its page."""

import pandas as pd

from ensemble.report import export, figure
from ensemble.report._outline import report_of
from tests.report.test_files import texts


def said(results, name, **selection):
    return " ".join(texts(figure(results, name, **selection)._repr_svg_()).split())


def test_a_few_countries_are_not_passed_off_as_the_world(results, tmp_path):
    assert "closed world of 7 countries" in report_of(results).findings[0]
    assert "Only 7 countries" in said(results, "global-change")
    export(results, tmp_path / "net.csv", variables=["net_change"])
    assert pd.read_csv(tmp_path / "net.csv")["note"].str.contains("Only 7 countries").all()
