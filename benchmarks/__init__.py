"""What `make benchmark` measures. docs/figures.md has the results and the method."""
