"""What a printed result says."""

from prelutst.content.close_calls import close_call, is_close
from prelutst.messages import counted
from prelutst.records.outcome import Outcome
from prelutst.rendering.printout import Printout


def format_p(p_value: float, digits: int = 4) -> str:
    """With its sign of relation, as in "= 0.012"."""
    return "< 2.2e-16" if p_value < 2.2e-16 else f"= {p_value:.{digits}g}"


def headline(result: Outcome) -> str:
    figures = {result.statistic_name: result.statistic, **result.parameter}
    parts = [f"{k} = {v if isinstance(v, int) else format(v, '.5g')}" for k, v in figures.items()]
    return ", ".join([*parts, f"p-value {format_p(result.p_value)}"])


def effective(result: Outcome, label: object) -> str:
    size = result.effective_sizes[label]
    return f"{size:,.{int(size < 99.95)}f}"


def details(result: Outcome, *, with_notes: bool = True) -> list[tuple[str, str]]:
    """What follows the lines of a plain `htest`, as headings and text."""
    groups = [
        f"{label} ({counted(size, 'row')}"
        + (f", effective size {effective(result, label)}" if result.effective_sizes else "")
        + (f", {dropped:,} left out)" if (dropped := result.n_dropped[label]) else ")")
        for label, size in result.groups.items()
    ]
    interval, threshold = result.p_value_interval, result.threshold
    columns = ", ".join(result.view_columns)
    view = f"{result.view}, in {columns}" if columns else result.view
    verdict = "reject" if result.reject else "do not reject"
    lines = [
        ("groups", ", ".join(groups)),
        ("design", result.design),
        ("most distinct group", str(result.focus) if len(groups) > 2 and result.reject else None),
        ("deciding view", view if result.reject else None),
        ("Monte Carlo 95% interval for p", interval and f"{interval[0]:.2g} to {interval[1]:.2g}"),
        ("threshold", None if threshold is None else f"{threshold:.5g} ({result.threshold_rule})"),
        ("decision", f"{verdict} the null hypothesis at level {result.alpha:g}"),
        ("caution", close_call(result) if is_close(result) else None),
        *(("note", note) for note in result.notes if with_notes),
    ]
    return [(heading, text) for heading, text in lines if text]


def printout(result: Outcome) -> Printout:
    alternative = [("alternative hypothesis", result.alternative)] * bool(result.alternative)
    return Printout(
        result.method, result.data_name, headline(result), alternative + details(result)
    )
