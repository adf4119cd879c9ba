"""From a table's cells to an instance's fields.

A *grid* is all the cells of a file, a sheet or a DataFrame. A *table* is the header and the rows of data within it.
A column's *role* is what it holds, such as due dates. *Fields* are the arguments of `Instance`, but with families and
stages still by name.

Reading takes four steps: make a grid (`grid`, `delimited`), find the table (`headers`), give each column a role
(`roles`, `columns`), and read the values (`job_rows` or `operations`). `fields.read_fields` leads the last two.

Every cell is accounted for. The functions that read values *take* their cells, as do those that name cells in a notice,
and `leftovers` reports whatever is not taken in the end. So a reader cannot pass over anything in silence.
"""
