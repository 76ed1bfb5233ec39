"""The text of cells that hold no single value. None of them is ever a label or a number."""

ERROR_VALUE, UNCOMPUTED, NOT_ONE_VALUE = "#ERROR!", "=uncomputed formula", "(not one value)"
LOST_OBJECT = "(an object without its contents)"
SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", ERROR_VALUE)

# For each, the rest of a sentence about it.
NO_VALUE = {
    **dict.fromkeys(SPREADSHEET_ERRORS, "is a spreadsheet's error value; correct it"),
    UNCOMPUTED: "is a formula that was never computed; recalculate the workbook in a spreadsheet program and save it",
    LOST_OBJECT: "is a MATLAB string or other object whose contents the file lacks; save it again",
    NOT_ONE_VALUE: "is a list, a struct or an object; choose another column, or for MATLAB vectors use `layout: cells`",
}
