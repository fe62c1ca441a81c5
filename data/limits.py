"""How much data stockfit will read. Each limit is far above real use, and stops a mistake early."""

from .messages import InputError

FILE_MEGABYTES = 150  # all files together
UNPACKED_MEGABYTES = 100  # of a workbook or an R file
LINE_CHARACTERS = 1_000_000
ROWS = 2_000_000
OTHER_ROWS = 100_000  # totals, footnotes and the like
CELLS = 10_000_000
CHARACTERS = 150_000_000  # of one table; a workbook can repeat a long text in a few bytes
R_OBJECTS = 1_000_000  # with cells of text; each takes much memory while the file is parsed
COLUMNS = 2_000
NUMBERS = 3_000_000
STOCKS = 20_000
SERIES = 500  # of one stock, fleets included
ALL_SERIES = 200_000
BINS = 100_000  # of one table of ages or lengths
YEAR_SPAN = 1_000  # of one stock's catch and abundance data

MEGABYTE = 1_000_000
SPLIT_THE_FILE = "Keep only the stocks and columns that you need."


def check_limit(origin: str, count: float, limit: int, what: str, remedy: str = SPLIT_THE_FILE) -> None:
    if count > limit:
        raise InputError(f"{origin}: over the limit of {limit:,} {what}. {remedy}")
