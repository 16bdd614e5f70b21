"""Units that go on from test to test, with the damage that they have taken."""
