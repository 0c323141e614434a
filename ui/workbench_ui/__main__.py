import sys

from workbench_ui.app import main

sys.exit(main())
