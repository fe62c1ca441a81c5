"""Tables by age and length, as people keep them."""

import numpy as np
import pandas as pd
import pytest

import stockfit

CATCH = "year,fleet,catch_t\n2001,trawl,10\n2001,Long line,30\n2002,trawl,20\n2002,Long line,20\n"
INDEX = "year,survey\n2001,5\n2002,4\n"
SHARES = [0.1, 0.4, 0.5, 0.25, 0.0, 0.75]


@pytest.fixture
def read(tmp_path):
    def files(catch=CATCH, options=None, **texts):
        paths = []
        for name, text in {"catch": catch, "index": catch and INDEX, **texts}.items():
            if text:
                paths.append(tmp_path / f"{name}.csv")
                paths[-1].write_text(text, "utf-8")
        return stockfit.read_stock(paths, **(options or {}))

    return files


def long(header, values):
    cells = [(year, age) for year in (2001, 2002) for age in (2, 3, "4+")]
    return (
        header
        + "\n"
        + "".join(f"{y},Trawl,{age},{x}\n" for (y, age), x in zip(cells, values, strict=True) if x)
    )


@pytest.mark.parametrize(
    ("name", "text", "sizes"),
    [
        ("a", "year,fleet,age2,age3,age4+\n2001,trawl,2,8,10\n2002,trawl,100,0,300\n", [20, 200]),
        ("trawl_ages", "Year,2,3,4+\n2001,0.1,0.4,0.5\n2002,0.25,,0.75\n", [200, 200]),
        (
            "ages",
            "Ages of "
            "2002\nYear;Gear;N;2;3;4+\n2001;trawl;30;10,0;40,0;50,0\n2002;trawl;9;25,0;0;75,0\nTotal;;39;;;\n",
            [30, 9],
        ),
        (
            "a",
            "year\tseries\tNsamp\tAge 2\tAge 3\tAge 4 "
            "plus\n2001\ttrawl\t7\t10%\t40%\t50%\n2002\ttrawl\t8\t25%\t0%\t75%\n",
            [7, 8],
        ),
        ("a", long("year,fleet,age,proportion", SHARES), [200, 200]),
        ("a", long("year,fleet,age,percent", [100 * x for x in SHARES]), [200, 200]),
        ("a", long("year,fleet,age,n", [2, 8, 10, 1, 0, 3]), [20, 4]),
        ("a", long("year,fleet,age,value", SHARES), [200, 200]),
        ("a", "fleet,age,2001,2002\ntrawl,2,2,1\ntrawl,3,8,0\ntrawl,4+,10,3\nTotal,,20,4\n", [20, 4]),
        ("trawl_caa", ",2001,2002\n2,2,1\n3,8,0\n4+,10,3\n", [20, 4]),
        ("trawl", "Year,X2001,X2002\nage2,2,1\nage3,8,0\nage4+,10,3\n", [20, 4]),
        ("trawl_catage", '"","2","3","4+","5"\n"2001",2,8,10,\n"2002",1,0,3,\n', [20, 4]),
        ("a", "year fleet age2 age3 age4+\n1 2001 trawl 2 8 10\n2 2002 trawl 1 0 3\n", [20, 4]),
        *(
            ("a", f"year,fleet,{size},age2,age3,age4+\n2001,trawl,7,2,8,10\n2002,trawl,8,1,0,3\n", [7, 8])
            for size in ("Nsamps", "n_samples", "No. of samples", "InputN", "ntows", "Hauls", "num_fish")
        ),
        (
            "a",
            "year,fleet,sex,N,age2,age3,age4+\n2001,trawl,F,3,2,3,4\n2001,trawl,M,4,0,5,6\n"
            "2002,trawl,F,8,1,0,1\n2002,trawl,M,8,0,0,2\n2002,trawl,Sex combined,8,1,0,3\n",
            [7, 8],
        ),
        (
            "a",
            "year,fleet,category,age,n,proportion\n2001,trawl,landed,4+,10,1\n2001,trawl,discarded,2,2,0.2\n"
            "2001,trawl,discarded,3,8,0.8\n2002,trawl,landed,2,1,0.25\n2002,trawl,landed,4+,3,0.75\n",
            [20, 4],
        ),
    ],
)
def test_ages_in_every_layout(read, name, text, sizes):
    rows = read(**{name: text}).structure
    assert rows[["table", "series"]].drop_duplicates().to_numpy().tolist() == [["ages", "trawl"]]
    assert rows["value"].tolist() == pytest.approx(SHARES) and rows["sample_size"][::3].tolist() == sizes
    assert rows["lower"].tolist() == [2, 3, 4] * 2 and rows["upper"].tolist() == [3, 4, np.inf] * 2


@pytest.mark.parametrize(
    "text",
    [
        "year,series,20cm,25cm,30cm\n2001,survey,1,0,3\n",
        "year,series,200-249 mm,250-299 mm,300-349 mm\n2001,survey,1,0,3\n",
        "year,series,length,count\n,,mm,-\n2001,survey,2E+02,1\n2001,SURVEY,250,0\n2001,Survey,300,3\n",
        "series,MeanLength,2001,2002\nsurvey,22.5,1,0\nsurvey,27.5,0,0\nsurvey,32.5,3,0\n",
        "year,series,mid_length_mm,count\n2001,survey,225,1\n2001,survey,275,0\n2001,survey,325,3\n",
        "year,series,20-24,25-29,30-34\n2001,survey,1,0,3\n",
        "year,series,length_mm,count\n2001,survey,200,1\n2001,survey,250,0\n2001,survey,300,3\n",
        "year,series,lower_cm,upper_cm,proportion\n2001,survey,20,25,0.25\n2001,survey,25,30,0\n2001,survey,30,35,0.75\n",
    ],
)
def test_lengths_in_every_layout(read, text):
    rows = read(lengths=text).structure
    assert rows[["lower", "upper", "value"]].to_numpy().tolist() == [
        [20, 25, 0.25],
        [25, 30, 0],
        [30, 35, 0.75],
    ]


def test_bins_of_unequal_width_keep_their_fish(read):
    rows = read(lengths="year,series,20,21,25,30\n2001,survey,1,1,1,1\n").structure
    assert rows["upper"].tolist() == [21, 25, 30, 35]


def test_biology_by_age_and_by_year(read):
    stock = read(
        growth="Age,Mean length (mm),Weight (g),Mature (%)\n1,100,20,0\n2,250,,60\n",
        catch_weight_at_age="year,1,2\n2001,0.1,0.3\n",
        ageing="true_age,read_age,probability\n1,1,0.9\n1,2,0.1\n",
    )
    found = stock.structure.groupby("table")["value"].apply(list).to_dict()
    assert found == {
        "ageing_error": [0.9, 0.1],
        "catch_weight": [0.1, 0.3],
        "length": [10, 25],
        "maturity": [0, 0.6],
        "weight": [0.02],
    }
    assert stock.fleets == {"trawl": {2001: 10, 2002: 20}, "long_line": {2001: 30, 2002: 20}}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "year,fleet,age1,age2\n2001,trawl,0.5,0.5\n2002,trawl,0.5,0.4\n",
            r"a.csv, row 3: .* in 2002 add up to 0.9,",
        ),
        (
            "year,fleet,age1,age2\n2001,trawl,50,50\n2002,trawl,40,60\n2003,trawl,30.5,50\n",
            r"row 4: .* 80.5, and not to 100",
        ),
        (long("year,fleet,age,percent", SHARES), r"row 2: .* add up to 1, and not to 100"),
        (
            "year,fleet,age1,age2\n2001,trawl,1,2\n2001,trawel,1,2\n",
            r'row 3: .* "trawel" .* Did you mean .trawl.',
        ),
        ("year,age1,age2\n2001,1,2\n", "a.csv: it does not say whose ages"),
        ("year,fleet,age1,age2\n2001,trawl,1,-999\n", r'row 2, column "age2": -999 is negative'),
        ("year,fleet,age1,age2\n2001,trawl,1,some\n", r'row 2, column "age2": "some" is not a number'),
        ("year,fleet,age1,age2\n2001,trawl,1\n", "row 2: 3 cells under 4 headers"),
        ("year,fleet,run,age1,age2\n2001,trawl,A,1,2\n2001,trawl,B,1,2\n", "row 3, .* also at a.csv, row 2"),
        ("year,fleet,sex,age1,age2\n2001,trawl,F,1,2\n2001,trawl,F,1,2\n", "row 3, .* also at a.csv, row 2"),
        (
            "year,fleet,sex,age1,age2\n2001,trawl,F,0.4,0.6\n2001,trawl,M,0.5,0.5\n",
            "add up to 2, and not to 1",
        ),
        ("year,fleet,age1,age2,>2\n2001,trawl,1,2,3\n", '">2" may hold fish'),
        ("year,fleet,length,count\n2001,trawl,350,1\n2001,trawl,450,1\n", "reach 450. Say their unit"),
        ("year,12,14,16,18\n2001,5,6,7,8\n", "whether its columns are ages or lengths"),
        (
            "year,fleet,age1,age2,age3,age4\n" + "".join(f"200{n},trawl,0.2,1.1,2.5,4\n" for n in range(3)),
            "rise with age",
        ),
        ("year,fleet,n,age1,age2\n2001,trawl,0,1,2\n", "row 2: the sample size is 0"),
        ("year,fleet,age1+,age2\n2001,trawl,1,2\n", "overlaps"),
        ("year,fleet,age,count\n2001,trawl,1.5,2\n", "1.5 is not an age"),
        ("year,fleet,age,length,count\n2001,trawl,1,20,2\n", "by age and length together"),
        ("year,fleet,sample_size,1,2\n2001,trawl,9,1,2\n", "whether its columns are ages or lengths"),
        ("age,maturity\n1,0\n2,80\n", r'row 3, column "maturity": 80 cannot be a maturity'),
        ("age,weight\n1,2\n1,3\n", "row 3, .* also given at a.csv, row 2"),
        ("true_age,sd\n1,\n2,\n", "a.csv: every value is missing"),
        ("true_age,read_age,probability\n1,1,0.9\n", "add up to 0.9, and not to 1"),
    ],
)
def test_a_faulty_table_is_refused_by_its_place(read, text, said):
    with pytest.raises(stockfit.InputError, match=said):
        read(a=text)


@pytest.mark.parametrize("name", ["survey_smb", "index", "catch"])
def test_many_numbered_columns_are_not_taken_for_series_by_the_files_name(read, name):
    with pytest.raises(stockfit.InputError, match="whether its columns are ages"):
        read(**{name: "Year,1,2,3,4,5\n2001,28,32,18,3,1\n2002,90,58,12,6,2\n"})


def test_biology_with_the_ages_down(read):
    rows = read(weight_at_age="age,2001,2002\n1,0.1,0.2\n2,0.5,0.6\n").structure
    assert rows[["table", "time", "lower", "value"]].to_numpy().tolist() == [
        ["weight", year, age, value]
        for year, age, value in [(2001, 1, 0.1), (2001, 2, 0.5), (2002, 1, 0.2), (2002, 2, 0.6)]
    ]


@pytest.mark.parametrize("name", ["f_at_age", "selectivity_at_age", "cv_at_age"])
def test_a_models_results_by_age_are_not_taken_for_fish(read, name):
    with pytest.raises(stockfit.InputError, match="whether its columns are ages"):
        read(**{name: "year,fleet,age1,age2\n2001,trawl,0.4,0.6\n"})


def test_an_empty_column_of_biology_is_named(read):
    assert "no value of maturity" in str(read(a="age,weight,maturity\n1,2,\n2,3,\n").notices)


def test_a_sample_has_only_its_own_stock_and_years(read):
    catch = "stock,year,catch\ncod,2001,1\ncod,2002,2\nling,2001,3\n"
    ages = "stock,year,age1,age2\ncod,2001,1,1\ncod,2002,1,3\nling,2001,1,9\n"
    stock = read(catch, {"stock": "cod", "start_year": 2002}, index="", ages=ages)
    assert stock.structure["value"].tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(
            {"year": [2001, 2002], "catch": [1, 2], "age": [4.1, 4.4], "length": [30, 31], "n": [9, 9]}
        ),
        pd.DataFrame(
            {"year": [2001, 2001], "series": ["catch", "cpue"], "value": [1, 2], "length": [30, 31]}
        ),
    ],
)
def test_a_table_of_catch_with_a_mean_age_or_length_is_still_one(table):
    stock = stockfit.read_stock(table)
    assert stock.structure.empty and "catch" in set(stock.table["kind"])


@pytest.mark.parametrize("headers", ["age1,age2", "1,2+"])
def test_the_columns_of_jabbas_files_are_series_whatever_their_names(read, headers):
    text = f"year,{headers}\n2001,1,2\n2002,2,3\n"
    stock = read(text, index=text)
    assert stock.structure.empty and stock.table["series"].nunique() == 3
