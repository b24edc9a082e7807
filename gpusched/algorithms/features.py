"""Features of a shop by which several methods choose their settings."""

from gpusched.problems import Shop


def setup_ratio(shop: Shop) -> float:
    """The mean setup, in mean processing times."""
    if shop.rules.setups is None:
        return 0.0
    return float(shop.rules.setups.ticks.mean() / max(1, shop.ticks.mean()))
