"""The gate record: a result with its report and its inputs, which can be rerun and checked."""
