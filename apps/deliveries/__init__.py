"""What every physical delivery shares. Each family is an app of its own below this one."""
