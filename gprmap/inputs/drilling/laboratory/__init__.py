"""Water content from the masses, volumes and densities that a laboratory reports."""
