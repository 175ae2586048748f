"""The dated surveys of a site, and the change between them."""
