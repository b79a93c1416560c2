"""The parts of the `fracdengue` command that `dashboard.cli` puts together."""
