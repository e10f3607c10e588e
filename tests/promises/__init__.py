"""What a release promised: programs written against its manual, and the files that it stored.

The tests use only what the manual of release 0.1 (commit 08efc0b) documents, and pass on that
commit. `release_0_1/` holds what it read and wrote. Never edit those files: a later format gets a
folder of its own. Messages, severities and measures are not compared, since they may be corrected.
"""

from pathlib import Path

RELEASE = Path(__file__).parent / "release_0_1"
