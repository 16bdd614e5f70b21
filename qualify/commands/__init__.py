"""The commands of `mrm`. They read options, call the library and hand its result to a view."""
