"""What every solver runs on: GLOP, SCIP, CP-SAT, deadlines, progress, worker processes and Ctrl-C."""
