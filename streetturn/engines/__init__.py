"""What every solver runs on: GLOP, SCIP, deadlines, progress, worker processes and Ctrl-C."""
