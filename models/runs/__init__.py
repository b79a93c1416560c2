"""Running a scenario, and the figures that describe the run."""
