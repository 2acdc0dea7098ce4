"""The rules in which the coordinator makes the plan."""
