from io import BytesIO

from hypothesis import given, settings
from hypothesis import strategies as st

from apps.files import Block, read, read_blocks, reading

HEADER = "member,product,period,lots,long,short,side,price,put call,strike,\n"
LINES = [
    "ALD,brent,2024-06,5,,,,80,,,",
    "ald,B,1 Jun 2024,5,,,sell,80.5,,0,",
    "BRK,brent,Jun24,,3,,,1.5,C,82,",
    "BRK,brent,Jun24,,3,2,,80,,,",
    "BRK,brent,Jun24,,0,0,,80,,,",
    "BRK,brent,Jun24,-3,,,buy,80,,,",
    "BRK,brent-option,Jun24,3,,,,80,,,",
    "BRK,brent,Jun24,3,,,,80,,,extra",
    "BRK,brent,Jun24,3",
    " BRK, brent ,Jun24,3,,,,80,,, ",
    '"BRK",brent,Jun24,3,,,,80,,,',
    "Total,,,3,,,,,,,",
    ",,,,,,,,,,",
    "",
    HEADER.strip(),
]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(LINES[:3] * 4 + LINES), max_size=8), st.sampled_from(["\n", "\r\n", "\r"]))
def test_blocks_hold_just_what_rows_do(lines, end):
    content = (HEADER + end.join(lines)).encode()
    size, reading._BLOCK_ROWS = reading._BLOCK_ROWS, 3
    try:
        items = list(read_blocks("positions", BytesIO(content)))
    finally:
        reading._BLOCK_ROWS = size
    flat = [each for item in items for each in (item.rows() if isinstance(item, Block) else [item])]
    assert flat == list(read("positions", BytesIO(content)))
