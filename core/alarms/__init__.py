"""The alarm rule, alarm states, and whether an alarm was right. Live and backtest share them."""
