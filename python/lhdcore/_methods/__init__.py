"""One file for each value of `method`. Each turns a `Job` into a `Found`."""
