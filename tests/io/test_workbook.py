"""What a workbook has that a CSV file has not."""

import pytest
from sheets import patched, seen, xlsx

import chorefair as cf

ROWS = [["person", "dishes", "bins"], ["A", 1, 4], ["B", 3, 1]]
CLEAN = (("A", "B"), ("dishes", "bins"), [[1, 4], [3, 1]])


def test_empty_cells_at_the_end_of_a_row(data):
    assert seen(data / "inputs/notes-column.xlsx") == CLEAN
    instance = cf.read(data / "inputs/short-rows.xlsx")
    assert (len(instance.chores), instance.weights) == (8, (1, 0.5))


@pytest.mark.parametrize("options", [{}, {"missing": 0}])
@pytest.mark.parametrize(("name", "place"), [("unsaved", "4, column 1"), ("zero", "2, column 2")])
def test_a_formula_with_no_value_stops(name, place, options, data):
    with pytest.raises(cf.InputError, match=f"row {place}: .*recalculate"):
        cf.read(data / f"inputs/{name}-formulas.xlsx", **options)


def test_a_name_that_is_such_a_formula_stops_too(write):
    with pytest.raises(cf.InputError, match=r"row 4, column 1: .*recalculate"):
        cf.read(write(xlsx(One=[*ROWS, ['="C"', 2, 2]]), "x.xlsx"))


def test_formulas_that_are_saved_or_not_needed(write):
    totals = xlsx(One=[*ROWS, ["Total", "=B2+B3", "=C2+C3"]])
    assert seen(write(totals, "x.xlsx"), totals="drop") == CLEAN
    saved = patched(totals, (b"<v/>", b"<v>0</v>"), (b'fullCalcOnLoad="1"', b""))
    assert seen(write(saved, "x.xlsx"), totals="keep")[2][2] == [0, 0]


def test_hidden_rows_and_columns_are_named(data, write):
    assert "row 3 was read too" in cf.read(data / "inputs/hidden-row.xlsx").notes[0]
    book = xlsx(lambda sheet: sheet.column_dimensions.group("B", "C", hidden=True), One=ROWS)
    assert "columns 2,3 were read too" in cf.read(write(book, "x.xlsx")).notes[0]


def test_two_currencies_in_the_formats_stop(write):
    def price(*formats):
        def edit(sheet):
            sheet["B2"].number_format, sheet["C2"].number_format = formats

        return write(xlsx(edit, One=ROWS), "x.xlsx")

    assert seen(price('"$"#,##0.00', "[$$-409]0")) == seen(price("[$-409]0", "0")) == CLEAN
    with pytest.raises(cf.InputError, match="not in units that convert"):
        cf.read(price('"$"#,##0.00', "[$\u20ac-2] 0.00"))


def test_escapes_in_names_are_decoded(write):
    rows = [["person", "wash_x000D_\nup", "bins_x000D_"], *ROWS[1:]]
    assert seen(write(xlsx(One=rows), "x.xlsx"))[1] == ("wash\nup", "bins")
