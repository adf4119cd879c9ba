"""From files to instances.

`loading` finds the files, and `reading` tells each one's format. The readers are in `text` for the layouts of benchmark
files, in `sheets` for workbooks and setups, and in `flowshop_env.instances.tables` for tables of jobs.
"""
