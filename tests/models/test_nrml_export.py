import re

import pytest

from georisk.models.library import builtin_names
from tests.helpers import assert_same, buildings, mixed_town

OWN = {
    "table": 'title = "<a> -- & b"\nprovenance = { made = 2026-01-01, score = nan }\n[classes."a<b"]\nlevels = [0.1, 0.3, 1]\nloss_ratios = [0.9]\ncollapse_share = 0.5\nprobabilities = [[0.1, 0.5, 0.9]]',
    "loss": 'classes."a<b".vulnerability = { levels = [0.05, 0.3, 1], loss_ratios = [0, 0.2, 0.9] }',
    "equal": 'classes."a<b" = { medians = [0.1, 0.3, 0.3, 0.7], beta = 0.5, min_g = 0.02, max_g = 2, no_damage_g = 0.05 }',
}


@pytest.mark.parametrize("name", builtin_names())
def test_a_built_in_model_comes_back_the_same(cli, run, tmp_path, name):
    assert cli("models", name, "--out", tmp_path / "m.xml")[0] == 0
    town = mixed_town(60)
    assert_same(
        run(town, model={"name": tmp_path / "m.xml"}),
        run(town, model={"name": name}),
        rtol=1e-9,
    )


@pytest.mark.parametrize("kind", OWN)
def test_a_users_model_comes_back_the_same(cli, run, tmp_path, kind):
    (tmp_path / "m.toml").write_text(OWN[kind])
    assert cli("models", tmp_path / "m.toml", "--out", tmp_path / "m.xml")[0] == 0
    town = buildings(**{"class": "a<b"}, storeys=2)
    assert_same(*(run(town, model={"name": tmp_path / own}) for own in ("m.xml", "m.toml")), rtol=1e-9)


def test_the_standard_part_alone_gives_the_same_collapse_and_loss(cli, run, tmp_path):
    cli("models", "albania-urm", "--out", out := tmp_path / "m.xml")
    out.write_text(re.sub("<!--.*-->", "", out.read_text()))
    town = buildings(**{"class": ["urm-1", "urm-5"]}, storeys=[1, 5])
    plain = run(town, model={"name": out, "consequences": tmp_path / "m.consequences.csv"})
    assert_same(plain, run(town), ["collapse_rate", "eal"], rtol=1e-9)
