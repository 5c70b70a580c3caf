from apps.positions.trades.actions import close_outs, enquiries, reviews, sides, submitting, trades, transfers

__all__ = ["close_outs", "enquiries", "reviews", "sides", "submitting", "trades", "transfers"]
