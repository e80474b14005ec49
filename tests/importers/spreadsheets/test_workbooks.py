"""A workbook is read as it looks, or the cause is named."""

import io

import openpyxl
import pytest

from optimizer import InputError
from tests.importers.helpers import imported, pairs


def workbook(rows, change=lambda sheet: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(file)
    return file.getvalue()


def test_titles_numbers_as_names_and_statuses():
    rows = [["Title"], ["TO", "from", "Length", "Status"], [2, 1, 1.234, "Planned"], [3, 2, "40 m"]]
    assert [(k.between, k.length, k.count) for k in imported(workbook(rows))[0].links] == [
        (("1", "2"), 1.234, 0),
        (("2", "3"), 0.04, 1),
    ]


def test_merged_cells_hidden_rows_and_units_in_formats():
    def change(sheet):
        sheet.merge_cells("A2:A4")
        sheet.row_dimensions[4].hidden = True
        sheet["C2"].number_format = '0 "m"'

    rows = [["From", "To", "Length"], ["core", "a", 80], [None, "b", "2 km"], [None, "old", 1]]
    network, notes = imported(workbook(rows, change))
    assert pairs(network) == {"a+core": 1, "b+core": 1}
    assert network.links[0].length == 0.08
    assert "Hidden rows of file0 were left out: 4" in notes


@pytest.mark.parametrize(("cell", "cause"), [("=Z1", "no stored result"), ("#REF!", "#REF!")])
def test_a_cell_that_cannot_be_read_is_named(cell, cause):
    with pytest.raises(InputError, match=f'file0:2: column "To".*{cause}'):
        imported(workbook([["From", "To"], ["a", cell]]))
