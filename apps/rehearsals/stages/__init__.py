"""One module for each family or process, each with its `Part`."""
