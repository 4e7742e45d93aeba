import pytest
from model_scenarios import one_season, rotation, steady_weather

import pycrop


@pytest.fixture(scope="module")
def comparison():
    return pycrop.compare(rotation())


def test_each_season_has_the_models_of_its_crop(comparison):
    models = comparison.table.groupby(["season", "crop"])["model"].agg(" ".join).to_dict()
    wheat = "stics lnas apsim-phenology"
    assert models == {(2, "wheat"): wheat, (4, "sunflower"): "stics sunflo barros", (6, "wheat"): wheat}
    assert any("sunflo does not use" in message for message in comparison.warnings)


def test_rows_are_those_of_each_models_own_run(comparison):
    row = comparison.table.query("model == 'sunflo'").iloc[0]
    season = pycrop.simulate(rotation(), model="sunflo").seasons.iloc[0]
    assert row.drop("model").to_dict() == season[row.index.drop("model")].to_dict()


def test_the_curves_agree_with_the_tables_values(comparison):
    table = comparison.table.query("season == 4")
    _, yields, lai, biomass = comparison.plot(season=4).axes
    assert [bar.get_width() for bar in yields.patches] == table["yield"].tolist()
    assert [max(line.get_ydata()) for line in lai.lines] == pytest.approx(table["max_lai"].tolist(), rel=0.01)
    assert [line.get_ydata()[-1] for line in biomass.lines] == pytest.approx(table["biomass"].tolist(), rel=0.01)


def test_a_model_of_stages_alone_can_be_drawn(tmp_path):
    figure = pycrop.compare(rotation(), models="apsim-phenology").plot()
    figure.savefig(tmp_path / "stages.png", dpi=30)
    assert [text.get_text() for text in figure.axes[1].texts] == ["not simulated"]


def test_bad_requests(comparison):
    with pytest.raises(pycrop.InputError, match="expected one of the table's: 2, 4, 6"):
        comparison.plot(season=3)
    with pytest.raises(pycrop.InputError, match="models is empty"):
        pycrop.compare(rotation(), models=[])
    with pytest.raises(pycrop.InputError, match="no season sows any"):
        pycrop.compare(one_season("wheat", steady_weather(100), sowing="2001-04-02"), models=["stics", "sunflo"])
