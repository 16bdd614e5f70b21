"""The What-if page: tests, designs, targets and service that are tried before they are chosen."""
