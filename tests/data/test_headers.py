"""What columns are taken to hold, and in which unit."""

import pytest

CAMPBELL = """Fishing Year\tReported Catch (t)\tTotal Allowable Catch (t)
1997-98\t9638\t—
1998-99\t9372\t12700
1999-2000\t8663\t12700
2000-01\t9274\t12700

Table 1: Catch data for the fishery (ORH3B), from [27]. No TAC was set for years 1979-81.
"""


@pytest.mark.parametrize("blank", ["\t", " ", "    "])
def test_a_table_pasted_from_a_paper(read, blank):
    found = read(CAMPBELL.replace("\t", blank))
    assert found.catch == {1997: 9638, 1998: 9372, 1999: 8663, 2000: 9274}
    assert found.values["tac"] == {1998: 12700, 1999: 12700, 2000: 12700}
    assert found.stock.unit == "t"


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Landings", ""),
        ("Captura (toneladas)", "t"),
        ("Catch (t/yr)", "t"),
        ("Catch (MT)", "t"),
        ("Catch (Mt)", "Mt"),
        ("catch_kg", "kg"),
        ("catch_kt", "kt"),
        ("Catch ('000 t)", "kt"),
        ("Catch (000s tonnes)", "kt"),
        ("Catch (x1000t)", "kt"),
        ("Catch (1,000 t)", "kt"),
        ("Catch (1 000 t)", "kt"),
        ("Catch (10^3 t)", "kt"),
        ("Catch (10³ t)", "kt"),
        ("Catch (1e3 t)", "kt"),
        ("Catch (10^4 t)", "10000 t"),
        ("Catch (10,000 t)", "10000 t"),
        ("Catch (10⁶ kg)", "kt"),
        ("Catch (1,000,000 t)", "Mt"),
        ("catch_thousand_lb", "thousand lb"),
        ("Catch (thousands of fish)", "thousand fish"),
    ],
)
def test_catch_headers_and_their_units(read, header, unit):
    found = read(f"Año;{header} / 2000;15")
    assert (found.catch, found.stock.unit) == ({2000: 15}, unit)


@pytest.mark.parametrize("unit", ["mil t", "M t", "k t", "mn lbs", "boxes", "thousand boxes", "numbers"])
def test_a_unit_of_unknown_size_is_never_taken_for_tonnes(refusal, unit):
    assert "cannot be converted" in refusal(f"year,Catch ({unit}) / 2000,15", unit="t")


def test_a_unit_column_must_agree_with_the_header(read, refusal):
    assert read("year,catch,unit / 2000,1,kt / 2001,900,t").catch == {2000: 1000, 2001: 900}
    assert read("year,catch (t),unit / 2000,1,Tonnes").catch == {2000: 1}
    assert 'the unit is "kg"' in refusal("year,catch (t),unit / 2000,1,kg")


def test_stated_units_are_converted_to_one(read):
    table = "year,catch_kt,biomass_t,tac (kg),cpue (kg/h) / 2000,1.5,30000,2000000,7"
    values = {"catch": 1.5, "biomass": 30, "tac": 2, "cpue": 7}
    assert read(table).values == {name: {2000: value} for name, value in values.items()}
    assert read(table, unit="t").values["biomass"] == {2000: 30000}
    assert read(table, unit="t").catch == {2000: 1500}


@pytest.mark.parametrize(
    "table",
    [
        *(f"year,{tac} / 2000,9" for tac in ("TAC", "TACC (t)", "Quota", "Catch limit", "Allowable catch")),
        ",Total allowable / Year,Catch / 2000,9",
        "Year,Catch / ,limit / 2000,9",
        "Year,2000,2001 / TAC,9,9",
    ],
)
def test_a_tac_is_never_the_catch(read, table):
    assert read(table).kinds == {"tac": "tac"}


@pytest.mark.parametrize("label", ["type", "fleet", "series"])
def test_a_row_labelled_tac_is_not_added_to_the_catch(refusal, label):
    assert "row 3" in refusal(f"year,{label},catch / 2000,trawl,5 / 2001,TAC,9")


@pytest.mark.parametrize(
    "header",
    [
        "Discards", "By-catch", "Catch at age 1", "Catch/TAC", "Harvest rate", "Advised catch", "Catch value",
        "Virgin biomass", "log_cpue", "cpue_upper", "cpue_lo95", "index_q95", "cpue 97.5%", "survey_effort",
        "survey_depth", "Survey tows", "Nominal CPUE", "Wind",
    ],
)  # fmt: skip
def test_other_columns_are_ignored_and_announced(read, header):
    found = read(f"year,catch,Standardized CPUE,{header} / 2000,5,2,3")
    assert found.values == {"catch": {2000: 5}, "standardized_cpue": {2000: 2}}
    assert f'"{header}"' in found.said("ignored-column")


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("index", {"CPUE": "cpue", "index_North": "north", "survey_q1": "survey_q1"}),
        ("index", {"Catch per unit effort": "cpue", "Catch (kg/day)": "cpue", "Relative biomass": "biomass"}),
        ("biomass", {"Biomass (t)": "biomass"}),
        ("effort", {"Effort (days)": "effort"}),
        ("spawners", {"SSB": "spawners"}),
        ("recruits", {"Recruitment index": "recruits"}),
        ("covariate", {"ENSO index": "enso_index", "covariate_wind": "wind"}),
    ],
)
def test_kinds_of_series(read, kind, names):
    for header, name in names.items():
        assert read(f"year,{header} / 2000,3").kinds == {name: kind}


def test_an_empty_column_is_announced(read):
    assert '"cpue" has no values' in read("year,catch,cpue / 2000,5,NA").said("ignored-column")


def test_the_advice_for_discards_adds_them_to_the_catch(read):
    table = "year,Landings,Discards / 2000,5,2"
    assert '{ Discards = "catch" } and add_catches = true' in read(table).said("ignored-column")
    assert read(table, columns={"Discards": "catch"}, add_catches=True).catch == {2000: 7}


def test_two_candidates_for_the_catch_are_settled_by_columns(read, refusal):
    table = "year,Catch,Landings / 2000,5,4"
    assert "# columns.Landings = ?" in refusal(table)
    assert read(table, columns={"Landings": "catch"}).catch == {2000: 4}


def test_declared_columns(read, refusal):
    table = "When,C,I,E / 2000,5,2,0.3"
    found = read(table, columns={"When": "year", "C": "catch", "I": "index:trawl", "E": "cv:trawl"})
    assert (found.catch, found.cvs) == ({2000: 5}, {"trawl": {2000: 0.3}})
    assert 'Did you mean "catch"' in refusal("year,catch / 2000,5", columns={"cacth": "catch"})


def test_cvs_follow_their_series_by_name_or_by_place(read, refusal):
    expected = {"a": {2000: 0.1}, "b": {2000: 0.2}}
    assert read("year,index_b_cv,index_a,index_b,a_cv / 2000,0.2,1,2,0.1").cvs == expected
    assert read("year,index_a,cv,index_b,cv / 2000,1,0.1,2,0.2").cvs == expected
    assert "unclear which series" in refusal("year,index_a,index_b,cv / 2000,1,2,0.2")


@pytest.mark.parametrize(
    "header",
    [
        "Year,Catch,,CPUE / ,Trawl (kt),Line (kt),",
        ",Catch (kt),, / Year,Trawl,Line,CPUE",
        "Year,Catch trawl,Catch line,CPUE / ,kt,kt,kg/h",
        ",kt,kt, / Year,Catch trawl,Catch line,CPUE",
        "Year,Trawl,Line,CPUE / ,catch (kt),catch (kt),",
    ],
)
def test_headers_of_two_rows(read, header):
    found = read(f"{header} / 2000,1,2,7")
    assert (found.values, found.stock.unit) == ({"catch": {2000: 3}, "cpue": {2000: 7}}, "kt")


@pytest.mark.parametrize("title", ["Survey data", ",Survey data", "Source,Survey", ",Catch and TAC"])
def test_a_title_does_not_change_the_columns(read, title):
    assert read(f"{title} / year,catch / 2000,5").values == {"catch": {2000: 5}}


@pytest.mark.parametrize(
    "table",
    [
        '"","year","catch" / "1",2000,5 / "2",2001,6',
        '"year" "catch" / "1" 2000 5 / "2" 2001 6',
        "index,year,catch / 0,2000,5 / 1,2001,6",
        "index,year,catch / 7,2000,5 / 8,2001,6 / 9,2002, / 10,2003,",
    ],
)
def test_row_numbers_are_not_data(read, table):
    assert read(table).values == {"catch": {2000: 5, 2001: 6}}


def test_a_column_of_survey_names_keeps_the_surveys_apart(read):
    found = read("year,survey,index,tac / 2000,old,1,9 / 2001,old,2,9 / 2002,new,30,9")
    assert found.values == {"old": {2000: 1, 2001: 2}, "new": {2002: 30}, "tac": {2000: 9, 2001: 9, 2002: 9}}
