from ice_portal.cli import main

raise SystemExit(main())
