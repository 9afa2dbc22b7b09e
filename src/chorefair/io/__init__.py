"""Files: one module a format. Each gives a `Table` of cells, which becomes an `Instance`."""
