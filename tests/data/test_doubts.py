"""Columns are judged by their values too, and a reading that may be wrong carries a warning."""

import random
import re

import pytest

from stockfit.data.messages import InputError
from stockfit.steps import INFORMATION

CPUE = (1.31, 1.05, 0.74, 0.9)


def table(**columns):
    columns = {"year": range(2001, 2005), "catch": (100, 110, 90, 70), **columns}
    rows = zip(*columns.values(), strict=True)
    return " / ".join(",".join(map(str, row)) for row in [columns, *rows])


@pytest.mark.parametrize(
    "decoys",
    [
        {"survey": (2001.5, 2002.5, 2003.5, 2004.5)},
        {"survey": (20010715, 20020716, 20030712, 20040719)},
        {"survey": (37087, 37452, 37817, 38183)},
        {"survey": ("2 001.5", "2 002.5", "2 003.5", "2 004.5")},
        {"survey": (2, 2, 2, 2)},
        {"survey": (11, 12, 13, 14)},
        {"survey_area": (3120, 3050, 2875, 3390)},
        {"Survey area swept (km2)": (31.2, 30.5, 28.7, 33.9)},
        {"survey_doy": (210, 215, 207, 212)},
        {"Survey week": (30, 31, 28, 35)},
        {"n_cpue": (45, 60, 52, 38)},
        {"cpue_records": (45, 60, 52, 38)},
        {"cpue_a": (1.11, 0.75, 0.64, 0.5), "cpue_b": (1.51, 1.35, 0.84, 1.3)},
        {"survey_a": [x / 2 for x in CPUE], "survey_b": [x * 2 for x in CPUE]},
    ],
)
def test_a_column_about_a_series_is_left_out_unless_declared(read, decoys):
    found = read(table(cpue=CPUE, **decoys))
    assert list(found.values) == ["catch", "cpue"]
    assert all(f'"{header}"' in found.said("doubtful-column") for header in decoys)
    assert len(read(table(cpue=CPUE, **decoys), columns=dict.fromkeys(decoys, "index")).values) == 2 + len(
        decoys
    )
    assert not read(table(cpue=CPUE, **decoys), columns=dict.fromkeys(decoys, "ignore")).doubts


def test_a_column_like_a_code_is_kept_with_a_warning_and_a_daily_rate_without(read):
    coded = table(cpue=CPUE, survey_vessel=(1, 1, 2, 2))
    assert "survey_vessel" in read(coded).values and "as a code" in read(coded).said("doubtful-column")
    assert not read(coded, columns={"survey_vessel": "index"}).doubts
    rate = read(table(survey=CPUE, cpue_kg_day=(210, 180, 120, 150)))
    assert len(rate.values) == 3 and not rate.doubts


def test_real_indices_of_one_stock_are_not_taken_for_bounds(read):
    rng = random.Random(0)
    for _ in range(60):
        trend = [0.8**step for step in range(rng.randint(6, 12))]
        sizes = {"cpue_north": 1 / rng.uniform(1.5, 4), "cpue": 1, "cpue_south": rng.uniform(1.5, 4)}
        columns = {
            name: [size * x * rng.lognormvariate(0, 0.2) for x in trend] for name, size in sizes.items()
        }
        assert len(read(table(year=range(2001, 2001 + len(trend)), catch=trend, **columns)).values) == 4


def test_a_constant_is_an_index_only_under_a_plain_header_and_with_no_rival(read):
    assert list(read(table(survey=(2,) * 4)).values) == ["catch"]
    assert list(read(table(index=(2,) * 4, IBTS=CPUE)).values) == ["catch"]
    flat = read(table(index=(2,) * 4))
    assert list(flat.values) == ["catch", "index"] and "never changes" in flat.doubts


def test_indices_that_merely_lie_in_order_are_kept(read):
    found = read(table(survey_a=(0.1, 0.2, 0.15, 0.1), cpue=CPUE, survey_b=(52, 41, 39, 60)))
    assert (len(found.values), found.doubts) == (4, "")


@pytest.mark.parametrize("header", ["cpue_time", "year.cpue", "Date of CPUE"])
def test_a_series_takes_its_own_times(read, header):
    found = read(table(cpue=CPUE, survey=(5, 7, 6, 3), **{header: (2001.5, 2002.5, "", 2004.25)}))
    assert list(found.values["cpue"]) == [2001.5, 2002.5, 2003, 2004.25]
    assert list(found.values["survey"]) == [2001, 2002, 2003, 2004]


def test_codes_under_index_name_the_values_beside_them(read):
    found = read("year,index,obs / 2001,2,1.3 / 2002,2,1.1 / 2001,3,50 / 2002,3,40")
    assert found.values == {"index_2": {2001: 1.3, 2002: 1.1}, "index_3": {2001: 50, 2002: 40}}


@pytest.mark.parametrize(
    ("content", "code", "named"),
    [
        (table(IBTS=CPUE), "doubtful-column", "IBTS"),
        (table(log_cpue=CPUE), "doubtful-column", "log_cpue"),
        (table(cpue=CPUE, Discards=(5, 9, 4, 7)), "doubtful-column", "Discards"),
        ("year,series,value / 2001,catch,5 / 2001,IBTS,2", "doubtful-column", "IBTS"),
        ("Year,2001,2002,2003 / Catch,5,6,4 / IBTS,2,1,3", "doubtful-column", "IBTS"),
        (("survey.csv", "year,north,depth_m,sets_ok / 2001,5,2,7"), "doubtful-column", "north"),
        ("year,fleet,catch / 2001,a,9 / 2001,b,2 / 2002,b,2", "doubtful-sum", "end_year = 2001"),
        ("type,name,timing,value / index,a,2001,2 / discards,a,2001,1", "doubtful-row", "discards"),
        ("year,catch_a,catch_b / 2001,5,2", "doubtful-sum", "catch_b"),
        (table(cpue=CPUE, trawl_cv=(0.2, 0.2, 0.3, 0.2)), "doubtful-error", "trawl_cv"),
        ("year,cpue,CV (%) / 2001,5,0.2 / 2002,4,0.3", "doubtful-error", "below 1%"),
        (table(cv=(0.2, 0.2, 0.3, 0.2), cpue=CPUE), "doubtful-error", "cv"),
        (table(cpue=CPUE) + " / next,80,0.8", "doubtful-row", "row 6"),
        ("year,catch,tac / 2001,5,6 / 2002,6 / 2003,5 / 2004,7", "doubtful-row", "row 3"),
        ("year,series,index / 2001,North,5 / 2002,north,2", "doubtful-label", "north"),
        (
            "year,cpue,se / " + " / ".join(f"{2000 + n},{n},{n / 5}" for n in (1, 2, 4, 3, 6)),
            "doubtful-error",
            "se",
        ),
    ],
)
def test_a_doubt_is_a_warning(read, content, code, named):
    assert named in read(content).said(code) and code not in INFORMATION


@pytest.mark.parametrize("other", [{}, {"area": (27,) * 4}, {"remark": "abcd"}, {"row": (1, 2, 3, 4)}])
def test_a_plain_table_raises_no_doubt(read, other):
    assert not read(table(**other)).doubts


@pytest.mark.parametrize(
    "file",
    [
        ("catch.csv", "Year,Cod,Haddock / 2001,5,2"),
        ("catch.csv", "Year,Lutjanidae,Serranidae,Total / 2001,5,2,7"),
        ("catch.csv", "Year,Loligo vulgaris,Sepia officinalis / 2001,5,2"),
        "year,captura_merluza,captura_jurel / 2001,5,2",
        "year,fleet,catch / 2001,Cod,5 / 2001,Haddock,2",
        "year,fleet,Species name,catch / 2001,a,X,5 / 2001,b,Y,2",
    ],
)
def test_species_are_never_added(refusal, file):
    assert re.search("different species|there are 2 stocks", refusal(file))


def test_fleets_named_for_their_targets_are_added(read):
    assert read(("catch.csv", "Year,Shrimp trawl,Tuna longline / 2001,5,2")).catch == {2001: 7}


@pytest.mark.parametrize(("one", "other"), [("2", "-2"), ("2+", "2"), ("A+", "A-"), ("<30", ">30")])
def test_labels_that_differ_in_sign_are_never_merged(read, one, other):
    assert read(f"year,fleet,catch / 2001,{one},5 / 2001,{other},5").catch == {2001: 10}
    apart = [{2001: 5}, {2002: 7}]
    for files in (
        [f"year,series,index / 2001,{one},5 / 2002,{other},7"],
        [f"year,survey {one},survey {other} / 2001,5, / 2002,,7"],
        [f"year,survey {one} / 2001,5", f"year,survey {other} / 2002,7"],
        [("cpue.csv", f"year,LL {one},LL {other} / 2001,5, / 2002,,7")],
    ):
        assert sorted(read(*files).values.values(), key=min) == apart
    wide = f"year,survey {one},survey {other} / 2001,5, / 2002,,7"
    assert list(read(wide, columns={f"survey {other}": "ignore"}).values.values()) == apart[:1]


@pytest.mark.parametrize("row", ["2002 110 1.05", "2002;110;1.05", "2002\t110\t1.05", "2002,110 1.05"])
@pytest.mark.parametrize("place", [1, 2, 3])
def test_a_row_with_another_separator_is_refused_by_its_number(refusal, row, place):
    rows = ["year,catch,cpue", "2001,100,1.31", "2003,90,0.74"]
    rows.insert(place, row)
    assert f"row {place + 1}:" in refusal(" / ".join(rows))


def test_a_writer_may_leave_off_empty_cells_but_not_let_a_value_slip(read, refusal):
    table = "year,catch,cpue / 2000,80 / 2001,90 / 2002,{} / 2003,100,1.3 / 2004,95,1.2"
    assert read(table.format(85)).values["cpue"] == {2003: 1.3, 2004: 1.2}
    assert "row 4" in refusal(table.format(1.4))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("2000,80,1.4 / year,catch,cpue / 2001,100,1.3", "above the header"),
        ("year,catch,cpue / 2001,100,1.3 / 2002 110", "not separated as in the header"),
        ("year,catch,cpue / 2001,100,1.3 / 2002,1.1 / 2003,90,0.7", "row 3: 2 cells under 3 headers"),
    ],
)
def test_a_row_of_data_that_cannot_be_placed_is_refused(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("mark", [-99, -999, -99.9, 9999])
def test_marks_in_a_covariate_are_flagged(read, mark):
    assert "(row 3) looks like a mark" in read(table(sst=(14.1, mark, 14.6, 13.9))).doubts
    assert not read(table(covariate_flow=(-8000, mark, 9000, 20))).doubts


def random_table(rng):
    """The true series, and a table that holds them among decoys."""
    years = range(start := rng.randint(1950, 2005), start + rng.randint(6, 14))
    size = 10 ** rng.randint(2, 4)
    catch = [round(size * rng.uniform(1, 2)) for _ in years]
    cpue = [round(rng.uniform(0.5, 1.5), 2) for _ in years]
    spread = [rng.uniform(1.2, 1.6) for _ in years]
    low, high = rng.choice([("Low_CPUE", "High_CPUE"), ("cpue_a", "cpue_b"), ("cpue_inf", "cpue_sup")])
    bounds = {
        low: [round(x / by, 3) for x, by in zip(cpue, spread, strict=True)],
        high: [round(x * by, 3) for x, by in zip(cpue, spread, strict=True)],
    }
    decoys = {
        rng.choice(["survey", "index_b", "when"]): [year + 0.5 for year in years],
        rng.choice(["index_no", "abundance", "area"]): [rng.randint(1, 9)] * len(years),
        rng.choice(["n_cpue", "cpue_records", "nobs"]): [rng.randint(20, 60) for _ in years],
        rng.choice(["survey_nr", "cruise"]): range(30, 30 + len(years)),
        "remark": [rng.choice(["ok", "revised"]) for _ in years],
    }
    groups = [[("catch", catch)], [("cpue", cpue), *(bounds.items() if rng.random() < 0.4 else ())]]
    groups += [[decoy] for decoy in rng.sample(list(decoys.items()), rng.randint(0, 3))]
    columns = {"year": years} | dict(
        c for group in rng.sample(groups, len(groups)) for c in rng.sample(group, len(group))
    )
    rows = [list(map(str, row)) for row in [columns, *zip(*columns.values(), strict=True)]]
    return {"catch": dict(zip(years, catch, strict=True)), "cpue": dict(zip(years, cpue, strict=True))}, rows


@pytest.mark.parametrize("seed", range(4))
def test_decoy_columns_are_never_read_as_series(read, seed):
    rng = random.Random(seed)
    for _ in range(50):
        truth, rows = random_table(rng)
        content = " / ".join(map(rng.choice(",;\t ").join, rows))
        assert read(content, decimal=".").values == truth, content


@pytest.mark.parametrize("seed", range(4))
def test_ragged_rows_are_read_rightly_or_refused(read, seed):
    rng, refused = random.Random(seed), 0
    for _ in range(60):
        truth, rows = random_table(rng)
        separator, at = rng.choice(",;\t"), rng.randrange(1, len(rows))
        lines, row = list(map(separator.join, rows)), rows[at]
        match rng.choice(["retyped", "short", "long", "above"]):
            case "retyped":
                lines[at] = rng.choice([" ", "   ", *",;\t"]).join(row)
            case "short":
                lost = rng.randrange(1, len(row))
                truth.get(rows[0][lost], {}).pop(int(row[0]), None)
                lines[at] = separator.join(row[:lost] + row[lost + 1 :])
            case "long":
                lines[at] += separator + rng.choice(["7", "revised"])
            case "above":
                lines.insert(0, lines.pop(at))
        try:
            assert read(" / ".join(lines), decimal=".").values == truth, "\n".join(lines)
        except InputError as error:
            assert "row" in str(error)
            refused += 1
    assert 0 < refused < 60
