"""The catalogues are whole, and words and figures come out in each language's way."""

import re
from collections import Counter
from datetime import date

import pytest
from babel.messages.pofile import read_po

import georisk
from georisk.io.wording import money, percent, rounded
from georisk.runtime import language
from georisk.runtime.language import LOCALES, languages, local_date, speaking, translated, trn
from scripts.messages import template

OTHERS = ["it", "mk", "sq"]


def faults(catalogue, wanted):
    def places(text):
        return Counter(re.findall(r"\{\w*\}", text))

    def is_whole(message):
        found = catalogue.get(message.id, message.context)
        forms = found and not found.fuzzy and (found.string if found.pluralizable else [found.string])
        return forms and all(
            form and places(form) == places(message.id[1] if message.pluralizable else message.id) for form in forms
        )

    return [message.id for message in wanted if message.id and not is_whole(message)]


@pytest.mark.parametrize("code", languages()[1:])
def test_every_string_has_a_translation_with_the_same_places(code):
    with (LOCALES / f"{code}.po").open("rb") as file:
        catalogue, wanted = read_po(file), template()
    assert faults(catalogue, wanted) == [], "Run scripts/messages.py, and fill these in."
    catalogue["Budget"].string, catalogue["{some} of {all}"].string = "", "{some}"
    assert sorted(faults(catalogue, wanted)) == ["Budget", "{some} of {all}"]


@pytest.mark.parametrize(
    ("code", "figure", "day"),
    [
        ("en", "1,234.5", "6 April 2009"),
        ("it", "1.234,5", "6 aprile 2009"),
        ("sq", "1\xa0234,5", "6 prill 2009"),
        ("mk", "1.234,5", "6 април 2009"),
    ],
)
def test_figures_and_dates(code, figure, day):
    with speaking(code):
        assert rounded(1234.5, 5) == figure
        assert local_date(date(2009, 4, 6)).startswith(day)
        assert all("2" + figure[-2] + "5" in text for text in (money(2.5e6, "EUR"), percent(0.025)))


def test_macedonian_counts_twenty_one_as_one():
    with speaking("mk"):
        one, many, again = (trn("{count} building", "{count} buildings", count).split()[1] for count in (1, 5, 21))
    assert one == again != many


@pytest.mark.parametrize("code", OTHERS)
def test_all_that_a_result_says_is_translated(code, demo, country):
    for manifest in (demo.manifest, country.manifest):
        texts = [*manifest["warnings"], *manifest["limits"], manifest["track_record"], manifest["ranges_cover"]]
        texts += [item["text"] for item in manifest["assumptions"]] + [layer["unit"] for layer in manifest["layers"]]
        with speaking(code):
            assert [text for text in map(translated, texts) if re.search(r"\b(the|of|and|is|are|for)\b", text)] == []


def test_figures_in_stored_text_are_rewritten_and_a_users_text_is_left():
    with speaking("it"):
        assert re.findall(
            r"\d[\d.,]*\d",
            translated("Rows without results: 4,776 of 97,104. They are in no total, and must not be read as safe."),
        ) == ["4.776", "97.104"]
        assert money(19.5e6, "EUR") in translated(
            "The sampled years lose €19.5 million ± €220,000 on average. The annual figures involve no sampling."
        )
        assert translated("Ours: {0} costs 1,234.5. Really.") == "Ours: {0} costs 1,234.5. Really."


def test_a_new_language_needs_only_its_catalogue(tmp_path, monkeypatch, country):
    (tmp_path / "de.po").write_text('msgid "How far to trust it"\nmsgstr "Verlässlichkeit"\n', encoding="utf-8")
    monkeypatch.setattr(language, "LOCALES", tmp_path)
    page = georisk.write_report(country, tmp_path / "r.html", language="de").read_text(encoding="utf-8")
    assert "Verlässlichkeit" in page
    with pytest.raises(georisk.InputError, match="There are: en, de"):
        georisk.write_report(country, tmp_path / "r.html", language="fr")
