"""One reader a format. Each gives a `Table`, which `reading` makes a recording."""
