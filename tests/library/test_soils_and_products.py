import pytest

from pycrop import InputError, library
from pycrop.scenario.season import default_parameters

# Saxton and Rawls (2006), table 3, at 2.5 % organic matter: wilting point, field capacity (% by volume), density.
TABLE_3 = {
    "sand": (5, 10, 1.43),
    "loamy_sand": (5, 12, 1.43),
    "sandy_loam": (8, 18, 1.46),
    "loam": (14, 28, 1.43),
    "silt_loam": (11, 31, 1.38),
    "silt": (6, 30, 1.38),
    "sandy_clay_loam": (17, 27, 1.50),
    "clay_loam": (22, 36, 1.39),
    "silty_clay_loam": (22, 38, 1.30),
    "silty_clay": (27, 41, 1.26),
    "sandy_clay": (25, 36, 1.47),
    "clay": (30, 42, 1.33),
}


@pytest.mark.parametrize("texture", library.TEXTURES)
def test_pedotransfer_gives_the_published_table(texture):
    wet, dry, density = library.pedotransfer(*library.TEXTURES[texture], 2.5)
    assert (round(dry * density), round(wet * density), round(density, 2)) == TABLE_3[texture]


def test_compaction_takes_a_fifth_of_the_lost_pores_from_field_capacity():
    loose = library.pedotransfer(40, 20, 2.5)
    dense = library.pedotransfer(40, 20, 2.5, bulk_density=1.6)
    lost_pores = 100 * (1.6 - loose.bulk_density) / 2.65
    assert dense.field_capacity * 1.6 == pytest.approx(loose.field_capacity * loose.bulk_density - lost_pores / 5)
    assert dense.wilting_point * 1.6 == pytest.approx(loose.wilting_point * loose.bulk_density)


@pytest.mark.parametrize("arguments", [(70, 40, 2), (-1, 10, 2), (20, 20, -1), (100, 0, 0), (20, 50, 2, 2.4)])
def test_pedotransfer_refuses_what_it_cannot_estimate(arguments):
    with pytest.raises(InputError):
        library.pedotransfer(*arguments)


@pytest.mark.parametrize("name", library.product_names())
def test_a_product_lies_in_the_cn_range_of_its_type(name):
    product, general = library.product(name), default_parameters("general")
    rank = ["straw", "green", "manure", "compost", "sludge", "vinasse", "horn", "prunings"].index(product.residue_type)
    assert general["min_residue_cn"][rank] <= product.cn_ratio <= general["max_residue_cn"][rank]


def test_a_tonne_of_cattle_manure_holds_about_five_kilograms_of_nitrogen():
    manure = library.product("Cattle manure")
    assert manure.nitrogen == pytest.approx(220 * 0.38 / 18 + 0.9)
    assert manure.amendment(30, date="2001-03-01", water=70).water == 70
