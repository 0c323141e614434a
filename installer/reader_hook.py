"""Runs before either frozen program, so that it can serve as the reader of SAS, SPSS and Stata."""

import sys

if sys.argv[1:] == ["--read-data-file"]:
    from workbench.reading.parsers.statistical_process import serve

    serve()
    sys.exit()
