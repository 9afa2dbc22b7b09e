"""What all rules share: `allocate`, the catalogue, tasks, results and their stages."""
