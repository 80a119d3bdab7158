"""Damaged files give a result that accounts for itself, or an InputError, and never anything else."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk import InputError, assess

FILES = {
    "recipe.toml": 'buildings = "e.xml"\nsurvey = "s.csv"\n[hazard]\nfiles = ["h.csv"]\nslope = 2.5\n'
    '[model]\nname = "f.xml"\nfallback = "t_PGA.csv"\nconsequences = "c.csv"\nmapping = "m.csv"\nvulnerability = "v.xml"\n',
    "e.xml": '<nrml><exposureModel><conversions><area type="per_asset" unit="SQM"/><costType name="structural" '
    'type="per_area" unit="EUR"/></conversions><assets>a.csv</assets></exposureModel></nrml>',
    "a.csv": "id,lon,lat,taxonomy,number,structural,area,night\na,20.01,42,T,2,800,90,3\nb,20,42,y,1,500,60,2\n",
    "s.csv": 'id;storeys;year;height;material;vs30\na;2-3;1930s;"8,5";brick;400\nb;P+1;1962-71;6 m;;\n',
    "h.csv": "#,,,\"investigation_time=50.0, imt='PGA'\"\nlon,lat,poe-0.1,poe-0.2,poe-0.4\n20,42,0.4,0.1,0.02\n20.1,42,1,0.1,0\n",
    "f.xml": '<nrml><fragilityModel><limitStates>p q</limitStates><fragilityFunction id="x" format="continuous">'
    '<imls imt="PGA" minIML="0.02" maxIML="4" noDamageLimit="0.05"/><params ls="p" mean="0.2" stddev="0.1"/>'
    '<params ls="q" mean="0.6" stddev="0.4"/></fragilityFunction><fragilityFunction id="z" format="discrete">'
    '<imls imt="PGA">0.1 1</imls><poes ls="p">0.1 0.9</poes><poes ls="q">0 0.5</poes></fragilityFunction></fragilityModel></nrml>',
    "v.xml": "<nrml><vulnerabilityModel>"
    + "".join(
        f'<vulnerabilityFunction id="{name}"><imls imt="PGA">0.1 1</imls><meanLRs>0.1 0.8</meanLRs></vulnerabilityFunction>'
        for name in "xz"
    )
    + "</vulnerabilityModel></nrml>",
    "t_PGA.csv": "Typology,Median_DS1,Median_DS2,Median_DS3,Median_DS4,Beta\ny,0.1,0.2,0.3,0.4,0.5\n",
    "c.csv": "risk_id,consequence,p,q\nx,losses,0.1,1\nz,losses,0.1,1\nx,collapsed,0,0.5\n",
    "m.csv": "taxonomy,risk_id,weight\nT,x,0.4\nT,z,0.6\n",
}
PIECES = [
    b"",
    b"0",
    b"-",
    b"9" * 25,
    b"e999",
    b"e-320",
    b"nan",
    b"inf",
    *(bytes([own]) for own in b",;.\"'<>/= \n\xff\0"),
]
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), min_size=1, max_size=2)


def write_case(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder / "recipe.toml"


def test_the_undamaged_case_runs(tmp_path):
    assert assess(write_case(tmp_path)).manifest["counts"]["ok"] == 2


@pytest.mark.parametrize("name", FILES)
@given(edits)
def test_a_damaged_file(tmp_path_factory, name, edits):
    folder = tmp_path_factory.getbasetemp()
    recipe, data = write_case(folder), bytearray(FILES[name].encode())
    for place, length, piece in edits:
        data[int(place * len(data)) : int(place * len(data)) + length] = piece
    (folder / name).write_bytes(data)
    with suppress(InputError):
        table = (result := assess(recipe)).buildings()
        has_no_loss = any("their loss is null" in warning for warning in result.manifest["warnings"])
        assert has_no_loss or list(table.eal.notna()) == list(table.status == "ok")
        assert not (table[["eal", "collapse_rate", "annual_deaths"]] < 0).any(axis=None)
