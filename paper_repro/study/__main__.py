"""``python -m paper_repro.study``. The commands themselves are in ``commands.py``."""

import sys

from paper_repro.study import naming_the_extra
from paper_repro.study.blas import select_kernel

if __name__ == "__main__":
    select_kernel()  # before anything loads NumPy

    # jsonschema would spend two seconds of every stage on this optional checker of web addresses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

    with naming_the_extra():
        from paper_repro.study.commands import main

        main()
