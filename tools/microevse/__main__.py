import sys

from microevse.cli import main

sys.exit(main())
