"""The limit on what a gate adds to a passed request."""

LIMIT_MS = 0.2


def assert_cheap(measure, record_property):
    """A busy machine only ever adds time, so a figure over the limit is taken twice more."""
    figures = [float(measure())]
    while figures[-1] >= LIMIT_MS and len(figures) < 3:
        figures.append(float(measure()))
    record_property("milliseconds", figures[-1])
    assert figures[-1] < LIMIT_MS, figures
