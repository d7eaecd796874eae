"""Tools that build and emulate the boards' firmware. They are not installed."""
