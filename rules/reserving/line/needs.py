"""The inputs that only some methods need, and how to give each."""

from dataclasses import dataclass

from schemas.text import Text


@dataclass(frozen=True)
class Need:
    name: Text
    on_command_line: Text
    in_filing: Text


CASE_RESERVES = Need(
    Text("case reserves or an incurred triangle"),
    Text("Give --case-reserves FILE or --incurred FILE."),
    Text("Add case_reserves or incurred to the line's triangles."),
)
CLAIMS = Need(
    Text("claim counts"),
    Text("Give --origins FILE, with the columns origin and {column}.", column="reported_count"),
    Text("Give the line an origins table with the column {column}.", column="reported_count"),
)
PREMIUMS = Need(
    Text("earned premiums"),
    Text("Give --origins FILE, with the columns origin and {column}.", column="earned_premium"),
    Text("Give the line an origins table with the column {column}.", column="earned_premium"),
)
LOSS_RATIO = Need(
    Text("an expected loss ratio"),
    Text("Give it as a fraction, such as --loss-ratio 0.7."),
    Text("Give loss_ratio in the line's reserving section, or as a column of its origins table."),
)
INFLATION = Need(
    Text("an inflation table"),
    Text("Give --inflation FILE, with the columns year and rate, and --valuation-date."),
    Text("Give the line an inflation table with the columns year and rate."),
)
COUNT_TRIANGLES = Need(
    Text("triangles of paid and open claims"),
    Text(
        "Only a filing can hold them. Start from riserva init DIR --sample motor-2004, "
        "put in your own tables, and use riserva run DIR."
    ),
    Text("Add paid_counts and open_counts to the line's triangles."),
)
