"""How far each variation alone moves the result."""

from matplotlib.ticker import FuncFormatter

from optimizer.reports.charts import style
from optimizer.reports.views.studies import minimised
from optimizer.scenario.loading import Scenario
from optimizer.studies.sweeps import Sweep


def tornado_chart(scenario: Scenario, sweep: Sweep, kind: str) -> bytes:
    label, say = minimised(scenario)
    base, swings = sweep.cases[0].minimised or 0.0, sweep.tornado[::-1]
    with style.canvas(8, 1.4 + 0.55 * len(swings)) as figure:
        axes = figure.subplots()
        for y, swing in enumerate(swings):
            ends = (
                (swing.low, swing.at_low, style.BLUE, 0.17),
                (swing.high, swing.at_high, style.ORANGE, -0.17),
            )
            for factor, value, colour, shift in ends:
                bar = axes.barh(
                    y + shift, 0 if value is None else value - base, 0.32, base, color=colour
                )
                axes.bar_label(
                    bar, [f"×{factor:g}: {'no plan' if value is None else say(value)}"], padding=4
                )
        axes.use_sticky_edges = False
        axes.margins(x=0.25)
        axes.axvline(base, color=style.INK, lw=1)
        axes.set_yticks(range(len(swings)), [swing.variation for swing in swings])
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda value, _: say(value) if value >= 0 else "")
        )
        axes.set(xlabel=f"{label}, planned again for each case. As given: {say(base)}")
        axes.set_title(scenario.name)
        return style.picture(figure, kind)
