"""``wavebench show``: from points of a result folder to a page or a strip of their frames."""
