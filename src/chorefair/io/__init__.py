"""Files: one module a format. Each gives a `CostTable` of cells, which becomes an `Instance`."""
