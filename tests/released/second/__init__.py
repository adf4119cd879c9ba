"""What is held to the second release, commit 6e13242.

`record_second.py` ran these definitions on that release and wrote the folder `v2`. The tests run them again on today's
code. They use the public surface only, and must not change.
"""

from pathlib import Path

V2 = Path(__file__).parent.parent / "v2"
