"""The `-v0` environments, in which an action names a row of jobs and a place in the stage."""
