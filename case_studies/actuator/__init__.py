"""An all-electric subsea valve actuator. It is illustrative, and from no publication."""
