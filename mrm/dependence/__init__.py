"""Events that do not fail independently: common cause, order and the duty cycle."""
