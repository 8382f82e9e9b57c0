from ratewright.cli import main

raise SystemExit(main())
