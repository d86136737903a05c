"""From a chart's description to its shapes."""

from collections.abc import Iterator, Sequence

from reporting.charts.bars import draw_bars, draw_waterfall
from reporting.charts.frame import Drawing, Pen
from reporting.charts.plot import draw_plot
from reporting.description import Bars, Block, Chart, Plot

FULL_WIDTH = 493.0
HALF_WIDTH = 236.0


def draw_chart(chart: Chart, pen: Pen) -> Drawing:
    """The chart without its title and note, which each document sets in its own type."""
    if isinstance(chart, Plot):
        return draw_plot(chart, pen)
    return draw_bars(chart, pen) if isinstance(chart, Bars) else draw_waterfall(chart, pen)


def side_by_side(blocks: Sequence[Block]) -> Iterator[Block | tuple[Chart, Chart]]:
    """The blocks in order, with neighbouring half-width charts in pairs."""
    waiting: Chart | None = None
    for block in blocks:
        if isinstance(block, Plot | Bars) and block.half_width:
            if waiting:
                yield waiting, block
            waiting = None if waiting else block
            continue
        if waiting:
            yield waiting
        waiting = None
        yield block
    if waiting:
        yield waiting
