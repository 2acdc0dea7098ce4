"""The Mesa model of a port: the three steps of a day, its result, and the metrics that score it."""
