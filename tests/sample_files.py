"""Small instances, and their texts in every layout, for the tests of the readers."""

import numpy as np

from flowshop_env import Instance

TIMES = [[5, 12], [7, 3], [4, 9]]
SETUPS = [[[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 7, 8], [9, 0, 1], [2, 3, 0]]]
SETUP_LINES = ["\n".join(" ".join(map(str, row)) for row in matrix) + "\n" for matrix in SETUPS]
PAIRS = "3 2\n0 5 1 12\n0 7 1 3\n0 4 1 9\n"
TAILLARD = "number of jobs, number of machines, initial seed, bounds :\n 3 2 1 29 29\nprocessing times :\n"
HYBRID = Instance([[5, 5, 12], [7, 7, 3], [4, 4, 9]], stages=[2, 1])
NAMED = Instance(TIMES, job_names=["A", "Bé", "C"], machine_names=["cut", "weld"])
TABLE = "job,cut,weld\nA,5,12\nBé,7,3\nC,4,9\n"
LONG = "job,machine,time\nA,cut,5\nA,weld,12\nBé,cut,7\nBé,weld,3\nC,cut,4\nC,weld,9\n"
DUE = NAMED.replace(due_dates=[30, 20, 25])
#: For each layout, a text and the instance that it holds.
SAMPLES = {
    "taillard": (TAILLARD + " 5 7 4\n12 3 9\n", Instance(TIMES)),
    "five numbers": ("3 2 1 29 29\n5 7 4\n12 3 9\n", Instance(TIMES)),
    "machine rows": ("3 2\n5 7 4\n12 3 9\n", Instance(TIMES)),
    "job rows": ("3 2\n5 12\n7 3\n4 9\n", Instance(TIMES)),
    "two lines": ("3\n2\n5\t12\t\n7\t3\t\n4\t9\t\n", Instance(TIMES)),
    "pairs": (PAIRS, Instance(TIMES)),
    "pairs from 1": ("3 2\n1 5 2 12\n1 7 2 3\n1 4 2 9\n", Instance(TIMES)),
    "or-library": ("+++++\ninstance one\n+++++\nA 3x2 instance\n" + PAIRS + "+++ END +++\n", Instance(TIMES)),
    "reldue": (
        PAIRS + "Reldue\n-1 30 -1 1\n-1 20 -1 2\n-1 25 -1 1\n",
        Instance(TIMES, due_dates=[30, 20, 25], weights=[1, 2, 1]),
    ),
    "due line": ("3\n2\n30 20 25\n5 12\n7 3\n4 9\n", Instance(TIMES, due_dates=[30, 20, 25])),
    "ssd": (PAIRS + f"SSD\nM0\n{SETUP_LINES[0]}M1\n{SETUP_LINES[1]}", Instance(TIMES, SETUPS)),
    "setups after": ("3\n2\n5 12\n7 3\n4 9\n" + "".join(SETUP_LINES), Instance(TIMES, SETUPS)),
    "stage rows": ("3 2\n2 1\n5 7 4\n12 3 9\n", HYBRID),
    "stage line": ("3\n2\n2 1\n5 12\n7 3\n4 9\n", HYBRID),
    "table": (TABLE, NAMED),
    "tabs": (TABLE.replace(",", "\t"), NAMED),
    "spaces": (TABLE.replace(",", "  "), NAMED),
    "no corner": (TABLE.removeprefix("job"), NAMED),
    "machines down": ("machine,A,Bé,C\ncut,5,7,4\nweld,12,3,9\n", NAMED),
    "numbered machines": (TABLE.replace("cut,weld", "1,2"), NAMED.replace(machine_names=[1, 2])),
    "no header": ("5,12\n7,3\n4,9\n", Instance(TIMES)),
    "ids": ("Order No.,cut,weld\n17,5,12\n4,7,3\n9,4,9\n", NAMED.replace(job_names=[17, 4, 9])),
    "unknown ids": ("Tilaus,cut,weld\n1,5,12\n2,7,3\n3,4,9\n", NAMED.replace(job_names=[1, 2, 3])),
    "ids and names": ("id,name,cut,weld\n1,A,5,12\n2,Bé,7,3\n3,C,4,9\n", NAMED),
    "totals": ("job,cut,weld,Total\nA,5,12,17\nBé,7,3,10\nC,4,9,13\nTOTAL,16,24,40\n", NAMED),
    "unknown totals": ("job,cut,weld,Yhteensä\nA,5,12,17\nBé,7,3,10\nC,4,9,13\n,16,24,40\n", NAMED),
    "due dates": (
        "job,Due Date (h),cut,weld,weight,notes\nA,30,5,12,1,\nBé,20,7,3,2,rush\nC,25,4,9,1,\n",
        DUE.replace(weights=[1, 2, 1]),
    ),
    "decimal commas": ("job;cut;weld\nA;2,5;6\nBé;3,5;1,5\nC;2;4,5\n", NAMED.replace(processing=np.divide(TIMES, 2))),
    "thousands": (
        "job\tcut\tdue\nA\t1,5\t1.300\n",
        Instance([[1.5]], due_dates=[1300], job_names=["A"], machine_names=["cut"]),
    ),
    "operations": (LONG, NAMED),
    "operations in mixed case": (LONG.replace("C,weld", "c,WELD"), NAMED),
    "operations with stages": (
        "stage,job,machine,duration,deadline\n2,A,z,12,30\n1,A,x,5,\n1,A,y,6,\n",
        Instance([[5, 6, 12]], due_dates=[30], stages=[2, 1], job_names=["A"], machine_names=["x", "y", "z"]),
    ),
}


def _setup_tables():
    """Write `SETUPS` with a row per machine and pair, as a matrix per machine, and with a column per machine."""
    jobs = NAMED.job_names
    machines = NAMED.machine_names
    row_per_pair = "Machine,From,To,Setup time\n"
    for machine, before, after in np.ndindex(2, 3, 3):
        if before != after:
            row_per_pair += f"{machines[machine]},{jobs[before]},{jobs[after]},{SETUPS[machine][before][after]}\n"
    matrices = "machine,from,A,Bé,C\n"
    for machine, before in np.ndindex(2, 3):
        times = ", ".join(map(str, SETUPS[machine][before]))
        matrices += f"{machines[machine]},{jobs[before]},{times}\n"
    column_per_machine = "from,to,cut,weld\n"
    for before, after in np.ndindex(3, 3):
        column_per_machine += f"{jobs[before]},{jobs[after]},{SETUPS[0][before][after]},{SETUPS[1][before][after]}\n"
    return {"row per pair": row_per_pair, "matrices": matrices, "column per machine": column_per_machine}


SETUP_TABLES = _setup_tables()

# A larger instance, for the guesses that need more rows and columns.
FOUR_JOBS = [[5, 12, 8], [7, 3, 6], [4, 9, 2], [6, 6, 7]]
JOB_LINES = "5 12 8\n7 3 6\n4 9 2\n6 6 7\n"
MACHINE_LINES = "5 7 4 6\n12 3 9 6\n8 6 2 7\n"


def four_job_table(first="job", last=None, values=(), names="abcd"):
    """Write `FOUR_JOBS` as CSV: a column of `names` titled `first`, the times, and any `values` titled `last`."""
    rows = [[first, "M1", "M2", "M3"]]
    rows += [[name, *times] for name, times in zip(names, FOUR_JOBS, strict=True)]
    if last is not None:
        for row, cell in zip(rows, [last, *values], strict=True):
            row.append(cell)
    return "".join(",".join(map(str, row)) + "\n" for row in rows)
